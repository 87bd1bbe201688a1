//! Evaluates any expression. A stub that it needs is noted, and taken for now as it is.

use std::{
    borrow::Cow,
    cell::{Cell, RefCell},
    collections::{BTreeMap, BTreeSet},
};

use super::{
    Budget, Limit, Scalar,
    budget::MAX_NODES,
    expr::{Axis, Expr, Function, Operator, Start, Step},
    node::{Item, Node},
};
use crate::tree::{Address, Child, Element, write_element};

/// Tells a path from the others in its expression.
type StepsAt = (*const Step, usize);

pub(super) struct Evaluator<'a> {
    pub root: Node<'a>,
    pub budget: &'a Budget<'a>,
    totals: &'a [Scalar],
    /// The stubs that it has needed, and how often it has needed any.
    pub missing: RefCell<BTreeSet<Address>>,
    pub misses: Cell<usize>,
    absolute_paths: RefCell<BTreeMap<StepsAt, Vec<Node<'a>>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Context<'n, 'a> {
    pub node: &'n Node<'a>,
    pub position: usize,
    pub size: usize,
}

impl<'n, 'a> Context<'n, 'a> {
    pub fn of(node: &'n Node<'a>) -> Self {
        Self { node, position: 1, size: 1 }
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(document: &'a Element, totals: &'a [Scalar], budget: &'a Budget<'a>) -> Self {
        Self {
            root: Node::root(document),
            budget,
            totals,
            missing: RefCell::default(),
            misses: Cell::new(0),
            absolute_paths: RefCell::default(),
        }
    }

    /// Says that all of an element's own attributes and children are about to be used.
    pub fn need(&self, node: &Node<'a>) {
        if node.item().element().is_some_and(|element| !element.is_held) {
            self.misses.set(self.misses.get() + 1);
            self.missing.borrow_mut().insert(node.address());
        }
    }

    /// Of an expression that is no node-set.
    pub fn scalar(&self, expr: &Expr, context: Context<'_, 'a>) -> Result<Scalar, Limit> {
        self.budget.spend(1)?;
        let is_any = |operands: &[Expr], wanted: bool| {
            for operand in operands {
                if self.scalar(operand, context)?.truth() == wanted {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let value = match expr {
            Expr::Constant(constant) => constant.clone(),
            Expr::Total(index, _) => {
                self.totals.get(*index).cloned().unwrap_or(Scalar::Number(f64::NAN))
            }
            Expr::Or(operands) => Scalar::Boolean(is_any(operands, true)?),
            Expr::And(operands) => Scalar::Boolean(!is_any(operands, false)?),
            Expr::Compare(comparison, both) => {
                Scalar::Boolean(self.compare(*comparison, both, context)?)
            }
            Expr::Arithmetic(first, rest) => {
                let mut number = self.scalar(first, context)?.number();
                for (operator, operand) in rest {
                    number = operator.apply(number, self.scalar(operand, context)?.number());
                }
                Scalar::Number(number)
            }
            Expr::Call(function, arguments) => self.call(*function, arguments, context)?,
            Expr::Union(_) | Expr::Filter(..) | Expr::Path(..) => {
                Scalar::Boolean(!self.nodes(expr, context)?.is_empty())
            }
        };
        if let Scalar::Text(text) = &value {
            self.budget.spend_on(text)?;
        }
        Ok(value)
    }

    /// In document order.
    pub fn nodes(&self, expr: &Expr, context: Context<'_, 'a>) -> Result<Vec<Node<'a>>, Limit> {
        match expr {
            Expr::Union(operands) => self.union(operands.iter().map(|it| self.nodes(it, context))),
            Expr::Filter(nodes, predicates) => self.filter(self.nodes(nodes, context)?, predicates),
            Expr::Call(Function::Id, arguments) => self.by_ids(&arguments[0], context),
            Expr::Path(Start::Root, steps) => self.absolute(steps),
            Expr::Path(Start::Context, steps) => self.path(vec![context.node.clone()], steps),
            Expr::Path(Start::Nodes(nodes), steps) => self.path(self.nodes(nodes, context)?, steps),
            _ => Ok(Vec::new()),
        }
    }

    /// It is the same in every context, so a predicate need not follow it for each node.
    fn absolute(&self, steps: &[Step]) -> Result<Vec<Node<'a>>, Limit> {
        let key = (steps.as_ptr(), steps.len());
        if let Some(nodes) = self.absolute_paths.borrow().get(&key) {
            return self.budget.spend(nodes.len()).map(|()| nodes.clone());
        }
        let nodes = self.path(vec![self.root.clone()], steps)?;
        let mut known = self.absolute_paths.borrow_mut();
        if known.values().map(Vec::len).sum::<usize>() + nodes.len() <= MAX_NODES {
            known.insert(key, nodes.clone());
        }
        Ok(nodes)
    }

    fn path(&self, start: Vec<Node<'a>>, steps: &[Step]) -> Result<Vec<Node<'a>>, Limit> {
        steps.iter().try_fold(start, |nodes, step| match &nodes[..] {
            [node] => self.step(node, step),
            _ => self.union(nodes.iter().map(|node| self.step(node, step))),
        })
    }

    /// In document order.
    pub fn step(&self, node: &Node<'a>, step: &Step) -> Result<Vec<Node<'a>>, Limit> {
        use Axis::{Ancestor, AncestorOrSelf, Preceding, PrecedingSibling};
        let mut nodes = self.filter(self.along(node, step)?, &step.predicates)?;
        if matches!(step.axis, Ancestor | AncestorOrSelf | Preceding | PrecedingSibling) {
            nodes.reverse();
        }
        Ok(nodes)
    }

    fn filter(
        &self,
        mut nodes: Vec<Node<'a>>,
        predicates: &[Expr],
    ) -> Result<Vec<Node<'a>>, Limit> {
        for predicate in predicates {
            let (size, mut kept) = (nodes.len(), Vec::new());
            for (node, position) in nodes.into_iter().zip(1..) {
                let is_kept =
                    match node.item().element().and_then(|it| self.test_field(it, predicate)) {
                        Some(is_kept) => is_kept?,
                        None => {
                            match self.scalar(predicate, Context { node: &node, position, size })? {
                                Scalar::Number(number) => number == position as f64,
                                other => other.truth(),
                            }
                        }
                    };
                kept.extend(is_kept.then_some(node));
            }
            nodes = kept;
        }
        Ok(nodes)
    }

    fn union(
        &self,
        sets: impl Iterator<Item = Result<Vec<Node<'a>>, Limit>>,
    ) -> Result<Vec<Node<'a>>, Limit> {
        let (mut all, mut room) = (Vec::new(), 1024);
        for set in sets {
            all.append(&mut set?);
            // Sets may overlap so much that their duplicates would fill the memory.
            if all.len() > room {
                self.sort(&mut all)?;
                room = room.max(2 * all.len());
            }
        }
        self.sort(&mut all)?;
        Ok(all)
    }

    fn sort(&self, nodes: &mut Vec<Node<'a>>) -> Result<(), Limit> {
        let mut comparisons = 0;
        nodes.sort_by(|a, b| {
            comparisons += 1;
            let (order, parent) = a.order(b);
            parent.inspect(|parent| self.need(parent));
            order
        });
        nodes.dedup_by(|a, b| a.order(b).0.is_eq());
        if nodes.len() > MAX_NODES { Err(Limit::Nodes) } else { self.budget.spend(comparisons) }
    }

    /// Section 5: its string-value.
    pub fn text(&self, node: &Node<'a>) -> Result<Cow<'a, str>, Limit> {
        let text = match node.item() {
            Item::Attribute(attribute) => attribute.value.as_str().into(),
            Item::Namespace(_, text)
            | Item::Text(text)
            | Item::Comment(text)
            | Item::Instruction(_, text) => text.into(),
            Item::Element(element) => match element.plain_text() {
                Some(text) => text.into(),
                None => {
                    let mut text = String::new();
                    self.read_all(node, &mut |piece| text.push_str(piece))?;
                    Cow::Owned(text)
                }
            },
        };
        self.budget.spend_on(&text).map(|()| text)
    }

    /// An element as its XML, and any other node as its string-value.
    pub fn shown(&self, node: &Node<'a>) -> Result<String, Limit> {
        let Some(element) = node.item().element() else { return Ok(self.text(node)?.into()) };
        self.read_all(node, &mut |_| {})?;
        let inherited = node.namespaces().into_iter().filter(|(prefix, _)| *prefix != "xml");
        let mut text = String::new();
        write_element(&mut text, element, &Vec::from_iter(inherited));
        self.budget.spend(text.len() / 16).map(|()| text)
    }

    fn read_all(&self, node: &Node<'a>, take: &mut impl FnMut(&str)) -> Result<(), Limit> {
        let children = node.item().element().map_or(&[][..], Element::children);
        self.need(node);
        self.budget.spend(children.len())?;
        for (index, child) in children.iter().enumerate() {
            match child {
                Child::Text(text) => take(text),
                Child::Element(element) => match element.plain_text() {
                    Some(text) => take(text),
                    None => self.read_all(&node.below(index, Item::Element(element)), take)?,
                },
                Child::Comment(_) | Child::Instruction(_) => {}
            }
        }
        Ok(())
    }
}

impl Operator {
    fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Modulo => left % right,
        }
    }
}
