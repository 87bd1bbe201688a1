//! Section 3.4.

use std::collections::BTreeSet;

use super::{
    Limit, Scalar,
    evaluate::{Context, Evaluator},
    expr::{Axis, Comparison, Expr, Type},
    number_of,
};
use crate::tree::Element;

impl Comparison {
    /// The one that holds when the operands change sides.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            Self::Equal | Self::Unequal => self,
        }
    }

    fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal)
    }

    fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }

    /// `right` is no boolean.
    fn holds_for_text(self, left: &str, right: &Scalar) -> bool {
        match right {
            Scalar::Text(right) if self.is_equality() => self.holds(left, right),
            _ => self.holds(number_of(left), right.number()),
        }
    }

    fn holds_for_scalars(self, left: &Scalar, right: &Scalar) -> bool {
        match (left, right) {
            (Scalar::Boolean(_), _) | (_, Scalar::Boolean(_)) if self.is_equality() => {
                self.holds(left.truth(), right.truth())
            }
            (Scalar::Text(left), _) => self.holds_for_text(left, right),
            _ => self.holds(left.number(), right.number()),
        }
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn compare(
        &self,
        comparison: Comparison,
        [left, right]: &[Expr; 2],
        context: Context<'_, 'a>,
    ) -> Result<bool, Limit> {
        if left.kind() != Type::Nodes {
            return Ok(comparison
                .holds_for_scalars(&self.scalar(left, context)?, &self.scalar(right, context)?));
        }
        let is_any = |holds: &dyn Fn(&str) -> bool| {
            for node in self.nodes(left, context)? {
                if holds(&self.text(&node)?) {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        if right.kind() != Type::Nodes {
            let right = match self.scalar(right, context)? {
                text if !comparison.is_equality() => Scalar::Number(text.number()),
                other => other,
            };
            return is_any(&|text| comparison.holds_for_text(text, &right));
        }
        // Two sets are compared without trying each pair.
        let texts = self.nodes(right, context)?.into_iter().map(|node| self.text(&node));
        let texts = texts.collect::<Result<BTreeSet<_>, _>>()?;
        let extreme = |pick| texts.iter().map(|it| number_of(it)).fold(f64::NAN, pick);
        let bound = match comparison {
            Comparison::Equal => return is_any(&|text| texts.contains(text)),
            Comparison::Unequal => return is_any(&|text| texts.iter().any(|other| other != text)),
            Comparison::Less | Comparison::AtMost => extreme(f64::max as fn(f64, f64) -> f64),
            Comparison::Greater | Comparison::AtLeast => extreme(f64::min),
        };
        is_any(&|text| comparison.holds(number_of(text), bound))
    }

    /// A short way for the commonest predicates, such as `available = 'yes'`, if it is open.
    #[inline]
    pub(super) fn test_field(
        &self,
        element: &Element,
        predicate: &Expr,
    ) -> Option<Result<bool, Limit>> {
        let (axis, name, comparison, constant) =
            predicate.as_field_test().filter(|_| element.is_held)?;
        let (mut holds, mut steps) = (false, 1);
        let mut try_text = |text: &str| {
            steps += text.len() / 16;
            holds |= comparison.holds_for_text(text, constant);
        };
        match axis {
            Axis::Attribute if name != "xmlns" => {
                element.value_of(name).into_iter().for_each(try_text)
            }
            Axis::Child => {
                for child in
                    element.elements().filter(|it| it.name == name && it.namespace.is_none())
                {
                    try_text(child.plain_text()?);
                }
                steps += element.children().len();
            }
            _ => return None,
        }
        Some(self.budget.spend(steps).map(|()| holds))
    }
}
