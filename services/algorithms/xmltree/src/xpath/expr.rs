//! An expression with its prefixes resolved, its types checked and its conversions spelt out.

use serde::{Deserialize, Serialize};

use super::Scalar;
use crate::Text;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Expr {
    Constant(Scalar),
    /// The result of one of the query's plans.
    Total(usize, Type),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Union(Vec<Expr>),
    Compare(Comparison, Box<[Expr; 2]>),
    /// Its operators apply from the left.
    Arithmetic(Box<Expr>, Vec<(Operator, Expr)>),
    Call(Function, Vec<Expr>),
    Filter(Box<Expr>, Vec<Expr>),
    Path(Start, Vec<Step>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Type {
    Nodes,
    Boolean,
    Number,
    Text,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Start {
    Root,
    Context,
    Nodes(Box<Expr>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Expr>,
    /// Whether a predicate depends on the node's position among the others.
    pub is_positional: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Test {
    /// `*`
    Any,
    /// `prefix:*`
    Namespace(Text),
    /// A namespace, which may be empty, and a local name.
    Name(Text, Text),
    Node,
    Text,
    Comment,
    Instruction(Option<Text>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Function {
    Last,
    Position,
    Count,
    Id,
    LocalName,
    NamespaceUri,
    Name,
    String,
    Concat,
    StartsWith,
    Contains,
    SubstringBefore,
    SubstringAfter,
    Substring,
    StringLength,
    NormalizeSpace,
    Translate,
    Boolean,
    Not,
    Lang,
    Number,
    Sum,
    Floor,
    Ceiling,
    Round,
}

impl Expr {
    pub fn kind(&self) -> Type {
        match self {
            Self::Constant(Scalar::Boolean(_)) | Self::Or(_) | Self::And(_) | Self::Compare(..) => {
                Type::Boolean
            }
            Self::Constant(Scalar::Number(_)) | Self::Arithmetic(..) => Type::Number,
            Self::Constant(Scalar::Text(_)) => Type::Text,
            Self::Total(_, kind) => *kind,
            Self::Union(_) | Self::Filter(..) | Self::Path(..) => Type::Nodes,
            Self::Call(function, _) => function.kind(),
        }
    }

    pub fn context() -> Self {
        Self::Path(Start::Context, Vec::new())
    }

    pub fn number(number: f64) -> Self {
        Self::Constant(Scalar::Number(number))
    }

    /// The expressions within it that have its own context.
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) | Self::Total(..) | Self::Path(Start::Root | Start::Context, _) => {
                Vec::new()
            }
            Self::Or(all) | Self::And(all) | Self::Union(all) | Self::Call(_, all) => {
                all.iter().collect()
            }
            Self::Compare(_, both) => both.iter().collect(),
            Self::Arithmetic(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|it| &it.1)).collect()
            }
            Self::Filter(nodes, _) | Self::Path(Start::Nodes(nodes), _) => vec![nodes],
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Constant(_) | Self::Total(..) | Self::Path(Start::Root | Start::Context, _) => {
                Vec::new()
            }
            Self::Or(all) | Self::And(all) | Self::Union(all) | Self::Call(_, all) => {
                all.iter_mut().collect()
            }
            Self::Compare(_, both) => both.iter_mut().collect(),
            Self::Arithmetic(first, rest) => {
                [&mut **first].into_iter().chain(rest.iter_mut().map(|it| &mut it.1)).collect()
            }
            Self::Filter(nodes, _) | Self::Path(Start::Nodes(nodes), _) => vec![nodes],
        }
    }

    pub fn uses_position(&self) -> bool {
        matches!(self, Self::Call(Function::Last | Function::Position, _))
            || self.operands().into_iter().any(Self::uses_position)
    }

    /// Whether it looks only at the context node and beneath it.
    pub fn is_downward(&self) -> bool {
        let is_own_downward = match self {
            Self::Path(Start::Root, _) | Self::Call(Function::Id | Function::Lang, _) => false,
            Self::Path(_, steps) => steps.iter().all(Step::is_downward),
            Self::Filter(_, predicates) => predicates.iter().all(Self::is_downward),
            _ => true,
        };
        is_own_downward && self.operands().into_iter().all(Self::is_downward)
    }

    /// The parts of `name = 'x'`, `@name < 5` and the like.
    pub fn as_field_test(&self) -> Option<(Axis, &str, Comparison, &Scalar)> {
        let Self::Compare(comparison, both) = self else { return None };
        let [Self::Path(Start::Context, steps), Self::Constant(constant)] = &**both else {
            return None;
        };
        match &steps[..] {
            [Step { axis, test: Test::Name(namespace, name), predicates, .. }]
                if namespace.is_empty() && predicates.is_empty() =>
            {
                Some((*axis, name, *comparison, constant))
            }
            _ => None,
        }
    }

    /// The `x` of `@id = 'x'`.
    pub fn as_id_test(&self) -> Option<&str> {
        match self.as_field_test()? {
            (Axis::Attribute, "id", Comparison::Equal, Scalar::Text(id)) => Some(id),
            _ => None,
        }
    }
}

impl Step {
    pub fn new(axis: Axis, test: Test, predicates: Vec<Expr>) -> Self {
        let is_positional =
            predicates.iter().any(|it| it.kind() == Type::Number || it.uses_position());
        Self { axis, test, predicates, is_positional }
    }

    /// `*[@id = 'x']`
    pub fn to_object(id: &str) -> Self {
        let attribute =
            Self::new(Axis::Attribute, Test::Name(Text::new(), "id".into()), Vec::new());
        let both =
            [Expr::Path(Start::Context, vec![attribute]), Expr::Constant(Scalar::Text(id.into()))];
        Self::new(Axis::Child, Test::Any, vec![Expr::Compare(Comparison::Equal, both.into())])
    }

    /// The id that a child must have, which spares a look at the others.
    pub fn child_id(&self) -> Option<&str> {
        self.predicates.first().filter(|_| self.axis == Axis::Child)?.as_id_test()
    }

    pub fn is_downward(&self) -> bool {
        use Axis::{Attribute, Child, Descendant, DescendantOrSelf, Itself};
        matches!(self.axis, Attribute | Child | Descendant | DescendantOrSelf | Itself)
            && self.predicates.iter().all(Expr::is_downward)
    }
}

impl Function {
    fn kind(self) -> Type {
        use Function as F;
        match self {
            F::Id => Type::Nodes,
            F::StartsWith | F::Contains | F::Boolean | F::Not | F::Lang => Type::Boolean,
            F::Last | F::Position | F::Count | F::StringLength => Type::Number,
            F::Number | F::Sum | F::Floor | F::Ceiling | F::Round => Type::Number,
            F::LocalName | F::NamespaceUri | F::Name | F::String | F::Concat => Type::Text,
            F::SubstringBefore | F::SubstringAfter | F::Substring => Type::Text,
            F::NormalizeSpace | F::Translate => Type::Text,
        }
    }
}
