//! Section 2.2: the nodes along an axis, nearest first.

use super::{
    Limit,
    budget::MAX_NODES,
    evaluate::Evaluator,
    expr::{Axis, Step, Test},
    node::{Item, Node},
};
use crate::tree::{Element, Key};

/// Takes the nodes that pass a step's test.
struct Sieve<'s, 'a> {
    step: &'s Step,
    found: Vec<Node<'a>>,
}

impl<'a> Sieve<'_, 'a> {
    fn offer(&mut self, node: &Node<'a>) {
        if node.item().passes(&self.step.test, self.step.axis, node.parent()) {
            self.found.push(node.clone());
        }
    }

    fn offer_below(&mut self, parent: &Node<'a>, index: usize, item: Item<'a>) {
        if item.passes(&self.step.test, self.step.axis, Some(parent)) {
            self.found.push(parent.below(index, item));
        }
    }
}

impl<'a> Evaluator<'a> {
    /// Before the step's predicates.
    pub(super) fn along(&self, node: &Node<'a>, step: &Step) -> Result<Vec<Node<'a>>, Limit> {
        let mut sieve = Sieve { step, found: Vec::new() };
        self.budget.spend(1)?;
        match step.axis {
            Axis::Itself => sieve.offer(node),
            Axis::Parent => node.parent().into_iter().for_each(|it| sieve.offer(it)),
            Axis::Ancestor => node.lineage().skip(1).for_each(|it| sieve.offer(it)),
            Axis::AncestorOrSelf => node.lineage().for_each(|it| sieve.offer(it)),
            Axis::Attribute => self.attributes(node, &mut sieve),
            Axis::Namespace if node.item().element().is_none_or(|it| it.is_document()) => {}
            Axis::Namespace => {
                for (index, (prefix, uri)) in node.namespaces().into_iter().enumerate() {
                    sieve.offer_below(node, index, Item::Namespace(prefix, uri));
                }
            }
            Axis::Child => match only_child(node, step) {
                Some((index, item)) => sieve.offer_below(node, index, item),
                None => self.children(node, .., false, &mut sieve)?,
            },
            Axis::Descendant => self.children(node, .., true, &mut sieve)?,
            Axis::DescendantOrSelf => {
                sieve.offer(node);
                self.children(node, .., true, &mut sieve)?;
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.beside(node, false, &mut sieve)?
            }
            Axis::Following | Axis::Preceding => {
                if let Some(owner) =
                    node.parent().filter(|_| !node.is_child() && step.axis == Axis::Following)
                {
                    self.children(owner, .., true, &mut sieve)?;
                }
                node.lineage().try_for_each(|it| self.beside(it, true, &mut sieve))?;
            }
        }
        self.budget.spend(sieve.found.len())?;
        Ok(sieve.found)
    }

    fn attributes(&self, node: &Node<'a>, sieve: &mut Sieve<'_, 'a>) {
        let Some(element) = node.item().element().filter(|it| !it.is_document()) else { return };
        if !matches!(&sieve.step.test, Test::Name(uri, name) if uri.is_empty() && name == "id") {
            self.need(node);
        }
        for (index, attribute) in element.attributes.iter().enumerate() {
            if attribute.declared_prefix().is_none() {
                sieve.offer_below(node, index, Item::Attribute(attribute));
            }
        }
    }

    fn beside(
        &self,
        node: &Node<'a>,
        is_deep: bool,
        sieve: &mut Sieve<'_, 'a>,
    ) -> Result<(), Limit> {
        let Some(parent) = node.parent().filter(|_| node.is_child()) else { return Ok(()) };
        if matches!(sieve.step.axis, Axis::Following | Axis::FollowingSibling) {
            return self.children(parent, node.index() + 1.., is_deep, sieve);
        }
        let start = sieve.found.len();
        self.children(parent, ..node.index(), is_deep, sieve)?;
        sieve.found[start..].reverse();
        Ok(())
    }

    fn children(
        &self,
        node: &Node<'a>,
        range: impl std::ops::RangeBounds<usize>,
        is_deep: bool,
        sieve: &mut Sieve<'_, 'a>,
    ) -> Result<(), Limit> {
        let Some(element) = node.item().element() else { return Ok(()) };
        self.need(node);
        self.budget.spend(element.children().len())?;
        for (index, child) in
            element.children().iter().enumerate().filter(|(at, _)| range.contains(at))
        {
            match Item::of(child) {
                item @ Item::Element(_) if is_deep => {
                    let child = node.below(index, item);
                    sieve.offer(&child);
                    self.children(&child, .., true, sieve)?;
                }
                item => sieve.offer_below(node, index, item),
            }
        }
        if sieve.found.len() > MAX_NODES { Err(Limit::Nodes) } else { Ok(()) }
    }
}

/// The one child that a step can choose, where even a stub knows that there is no other.
pub(super) fn only_child<'a>(node: &Node<'a>, step: &Step) -> Option<(usize, Item<'a>)> {
    let element = node.item().element()?;
    let index = only_child_of(element, step)?;
    Some((index, Item::of(&element.children()[index])))
}

pub(super) fn only_child_of(element: &Element, step: &Step) -> Option<usize> {
    let is_for_elements = matches!(step.test, Test::Any | Test::Namespace(_) | Test::Name(..));
    if element.is_document() && step.axis == Axis::Child && is_for_elements {
        return element.children().iter().position(|child| child.as_element().is_some());
    }
    element.position_of(&Key::object(step.child_id()?))
}
