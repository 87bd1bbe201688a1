//! From text to an [`Expr`]. Whatever can be wrong with an expression is found here.

mod calls;
mod size;

use std::cell::Cell;

use xpath_eval as ast;

use self::size::{MAX_NESTING, check_size, too_deep};
use super::{
    Scalar, XPathError,
    expr::{Axis, Comparison, Expr, Function, Operator, Start, Step, Test, Type},
    node::XML_NAMESPACE,
};
use crate::{Micros, Text, tree::Element};

const MAX_DEPTH: usize = 4 * MAX_NESTING;

/// What the names in an expression mean.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// The prefixes that this document's root element declares may be used.
    pub document: Option<&'a Element>,
    pub variables: &'a [(&'a str, &'a str)],
    /// What `now()` gives, in seconds. It is our one addition to the standard's functions.
    pub now: Micros,
}

struct Compiler<'a> {
    scope: Scope<'a>,
    depth: Cell<usize>,
    uses_now: Cell<bool>,
}

type Compiled<T = Expr> = Result<T, XPathError>;

/// The expression, and whether it depends on the time.
pub(super) fn compile(text: &str, scope: Scope<'_>) -> Compiled<(Expr, bool)> {
    check_size(text)?;
    let parsed = ast::parse(text).map_err(|error| {
        let place = text.char_indices().take_while(|(at, _)| *at < error.position).count() + 1;
        XPathError(format!("cannot be read at character {place}: {:.200}", error.message))
    })?;
    let compiler = Compiler { scope, depth: Cell::new(0), uses_now: Cell::new(false) };
    Ok((compiler.expr(&parsed)?, compiler.uses_now.get()))
}

/// As the standard converts an operand or an argument.
pub(super) fn converted(expr: Expr, kind: Type) -> Compiled {
    Ok(match (expr.kind(), kind) {
        (found, wanted) if found == wanted => expr,
        (_, Type::Nodes) => return Err(XPathError("has a value where it needs a node-set".into())),
        (_, Type::Boolean) => Expr::Call(Function::Boolean, vec![expr]),
        (_, Type::Text) => Expr::Call(Function::String, vec![expr]),
        (Type::Nodes, Type::Number) => {
            Expr::Call(Function::Number, vec![converted(expr, Type::Text)?])
        }
        (_, Type::Number) => Expr::Call(Function::Number, vec![expr]),
    })
}

/// The operands of a row of operators that `split` knows, from the left.
fn unroll<'a, T>(
    mut expr: &'a ast::Expr,
    split: impl Fn(&'a ast::Expr) -> Option<(&'a ast::Expr, T)>,
) -> (&'a ast::Expr, Vec<T>) {
    let mut rest = Vec::new();
    while let Some((left, right)) = split(expr) {
        rest.push(right);
        expr = left;
    }
    rest.reverse();
    (expr, rest)
}

impl Compiler<'_> {
    fn expr(&self, expr: &ast::Expr) -> Compiled {
        let depth = self.depth.replace(self.depth.get() + 1);
        let compiled = if depth > MAX_DEPTH { Err(too_deep()) } else { self.operation(expr) };
        self.depth.set(depth);
        compiled
    }

    fn typed(&self, expr: &ast::Expr, kind: Type) -> Compiled {
        converted(self.expr(expr)?, kind)
    }

    fn operation(&self, expr: &ast::Expr) -> Compiled {
        use ast::{EqualityOp as Eq, Expr as E, RelationalOp as Rel};
        match expr {
            E::Or(..) => self.row(expr, Type::Boolean).map(Expr::Or),
            E::And(..) => self.row(expr, Type::Boolean).map(Expr::And),
            E::Union(..) => self.row(expr, Type::Nodes).map(Expr::Union),
            E::Equality(left, Eq::Eq, right) => self.compare(left, Comparison::Equal, right),
            E::Equality(left, Eq::Ne, right) => self.compare(left, Comparison::Unequal, right),
            E::Relational(left, Rel::Lt, right) => self.compare(left, Comparison::Less, right),
            E::Relational(left, Rel::Le, right) => self.compare(left, Comparison::AtMost, right),
            E::Relational(left, Rel::Gt, right) => self.compare(left, Comparison::Greater, right),
            E::Relational(left, Rel::Ge, right) => self.compare(left, Comparison::AtLeast, right),
            E::Additive(..) | E::Multiplicative(..) => self.arithmetic(expr),
            E::Negate(operand) => Ok(match self.typed(operand, Type::Number)? {
                Expr::Constant(Scalar::Number(number)) => Expr::number(-number),
                other => {
                    Expr::Arithmetic(other.into(), vec![(Operator::Multiply, Expr::number(-1.0))])
                }
            }),
            E::Path(ast::PathExpr::Location(path)) => {
                let start = if path.is_absolute { Start::Root } else { Start::Context };
                Ok(Expr::Path(start, self.steps(path)?))
            }
            E::Path(ast::PathExpr::Filter(filter)) => self.filter(filter),
            E::Path(ast::PathExpr::FilterLocation(filter, path)) => {
                let nodes = converted(self.filter(filter)?, Type::Nodes)?;
                Ok(Expr::Path(Start::Nodes(nodes.into()), self.steps(path)?))
            }
        }
    }

    fn row(&self, expr: &ast::Expr, kind: Type) -> Compiled<Vec<Expr>> {
        use ast::Expr::{And, Or, Union};
        let (first, rest) = unroll(expr, |part| match (expr, part) {
            (Or(..), Or(a, b)) | (And(..), And(a, b)) | (Union(..), Union(a, b)) => Some((a, &**b)),
            _ => None,
        });
        [first].into_iter().chain(rest).map(|operand| self.typed(operand, kind)).collect()
    }

    fn arithmetic(&self, expr: &ast::Expr) -> Compiled {
        use ast::{AdditiveOp as Add, Expr as E, MultiplicativeOp as Mul};
        let (first, rest) = unroll(expr, |part| match part {
            E::Additive(a, Add::Add, b) => Some((a, (Operator::Add, b))),
            E::Additive(a, Add::Sub, b) => Some((a, (Operator::Subtract, b))),
            E::Multiplicative(a, Mul::Mul, b) => Some((a, (Operator::Multiply, b))),
            E::Multiplicative(a, Mul::Div, b) => Some((a, (Operator::Divide, b))),
            E::Multiplicative(a, Mul::Mod, b) => Some((a, (Operator::Modulo, b))),
            _ => None,
        });
        let rest =
            rest.into_iter().map(|(operator, it)| Ok((operator, self.typed(it, Type::Number)?)));
        Ok(Expr::Arithmetic(
            self.typed(first, Type::Number)?.into(),
            rest.collect::<Compiled<_>>()?,
        ))
    }

    /// A node-set comes first, and otherwise a constant comes last.
    fn compare(&self, left: &ast::Expr, comparison: Comparison, right: &ast::Expr) -> Compiled {
        let (mut left, mut right) = (self.expr(left)?, self.expr(right)?);
        match (left.kind(), right.kind()) {
            (Type::Nodes, Type::Boolean) => left = converted(left, Type::Boolean)?,
            (Type::Boolean, Type::Nodes) => right = converted(right, Type::Boolean)?,
            _ => {}
        }
        Ok(
            if left.kind() != Type::Nodes
                && (right.kind() == Type::Nodes || matches!(left, Expr::Constant(_)))
            {
                Expr::Compare(comparison.mirrored(), [right, left].into())
            } else {
                Expr::Compare(comparison, [left, right].into())
            },
        )
    }

    fn filter(&self, filter: &ast::FilterExpr) -> Compiled {
        let primary = match &filter.primary {
            ast::PrimaryExpr::Parenthesized(inner) => self.expr(inner)?,
            ast::PrimaryExpr::Literal(text) => Expr::Constant(Scalar::Text(text.clone())),
            ast::PrimaryExpr::Number(number) => Expr::number(*number),
            ast::PrimaryExpr::Function(call) => self.call(call)?,
            ast::PrimaryExpr::Variable(name) => {
                let known = self.scope.variables.iter().find(|(known, _)| *known == name.local);
                let unknown =
                    || XPathError(format!("has the unknown variable ${:.60}", name.local));
                Expr::Constant(Scalar::Text(known.ok_or_else(unknown)?.1.into()))
            }
        };
        if filter.predicates.is_empty() {
            return Ok(primary);
        }
        Ok(Expr::Filter(
            converted(primary, Type::Nodes)?.into(),
            self.predicates(&filter.predicates)?,
        ))
    }

    fn predicates(&self, predicates: &[ast::Expr]) -> Compiled<Vec<Expr>> {
        let predicate = |expr| match self.expr(expr)? {
            position if position.kind() == Type::Number => Ok(position),
            other => converted(other, Type::Boolean),
        };
        predicates.iter().map(predicate).collect()
    }

    fn steps(&self, path: &ast::LocationPath) -> Compiled<Vec<Step>> {
        let mut steps: Vec<Step> = Vec::new();
        for step in &path.steps {
            let mut step = Step::new(
                axis(step.axis),
                self.test(&step.node_test)?,
                self.predicates(&step.predicates)?,
            );
            let is_bare = |step: &Step, axis| {
                step.axis == axis && step.test == Test::Node && step.predicates.is_empty()
            };
            // `//a` is `/descendant::a`, unless a position counts.
            if step.axis == Axis::Child
                && !step.is_positional
                && steps.pop_if(|last| is_bare(last, Axis::DescendantOrSelf)).is_some()
            {
                step.axis = Axis::Descendant;
            }
            if !is_bare(&step, Axis::Itself) {
                steps.push(step);
            }
        }
        Ok(steps)
    }

    fn test(&self, test: &ast::NodeTest) -> Compiled<Test> {
        Ok(match test {
            ast::NodeTest::AnyName => Test::Any,
            ast::NodeTest::NamespaceWildcard(prefix) => Test::Namespace(self.namespace(prefix)?),
            ast::NodeTest::QName(ast::QName { prefix, local }) => {
                let namespace = prefix.as_ref().map(|prefix| self.namespace(prefix)).transpose()?;
                Test::Name(namespace.unwrap_or_default(), local.as_str().into())
            }
            ast::NodeTest::Node => Test::Node,
            ast::NodeTest::Text => Test::Text,
            ast::NodeTest::Comment => Test::Comment,
            ast::NodeTest::ProcessingInstruction(target) => {
                Test::Instruction(target.as_deref().map(Text::from))
            }
        })
    }

    fn namespace(&self, prefix: &str) -> Compiled<Text> {
        let root = self.scope.document.and_then(|document| document.elements().next());
        let declared = root.and_then(|root| root.value_of(&format!("xmlns:{prefix}")));
        let unknown = || {
            XPathError(format!(
                "has the prefix {prefix:.60}, which the root element does not declare"
            ))
        };
        declared.or((prefix == "xml").then_some(XML_NAMESPACE)).map(Text::from).ok_or_else(unknown)
    }
}

fn axis(axis: ast::Axis) -> Axis {
    match axis {
        ast::Axis::Ancestor => Axis::Ancestor,
        ast::Axis::AncestorOrSelf => Axis::AncestorOrSelf,
        ast::Axis::Attribute => Axis::Attribute,
        ast::Axis::Child => Axis::Child,
        ast::Axis::Descendant => Axis::Descendant,
        ast::Axis::DescendantOrSelf => Axis::DescendantOrSelf,
        ast::Axis::Following => Axis::Following,
        ast::Axis::FollowingSibling => Axis::FollowingSibling,
        ast::Axis::Namespace => Axis::Namespace,
        ast::Axis::Parent => Axis::Parent,
        ast::Axis::Preceding => Axis::Preceding,
        ast::Axis::PrecedingSibling => Axis::PrecedingSibling,
        ast::Axis::SelfAxis => Axis::Itself,
    }
}
