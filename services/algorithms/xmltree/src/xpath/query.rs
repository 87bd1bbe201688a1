//! Splits an expression into the plans that fragments can share, and the rest.

use std::{ops::RangeInclusive, sync::Arc};

use super::{
    Budget, Fold, Harvest, Limit, Plan, Scalar, Scope, XPathError,
    compile::{compile, converted},
    evaluate::{Context, Evaluator},
    expr::{Axis, Comparison, Expr, Function, Start, Step, Test, Type},
};
use crate::tree::{Address, Element};

/// Any further paths are answered by gathering.
const MAX_PLANS: usize = 32;

#[derive(Debug, Clone)]
pub struct Query {
    /// Each may use the totals of those before it.
    plans: Vec<Plan>,
    /// `None` if the last plan's harvest is the answer.
    rest: Option<Expr>,
    /// How the nodes are kept, if the result is a node-set.
    fold: Fold,
    pub depends_on_time: bool,
}

#[derive(Debug, Clone)]
pub enum Answer {
    Scalar(Scalar),
    Nodes(Box<Harvest>),
}

/// It stands only if nothing is missing. Otherwise those stubs must be filled, and it done again.
#[derive(Debug)]
pub struct Evaluated<T> {
    pub value: T,
    pub missing: Vec<Address>,
}

/// The values that a total may take without changing a condition.
pub type Bounds = RangeInclusive<f64>;

impl<T> Evaluated<T> {
    pub(super) fn new(value: T, evaluator: Evaluator<'_>) -> Self {
        Self { value, missing: evaluator.missing.into_inner().into_iter().collect() }
    }
}

impl Evaluated<Arc<Element>> {
    /// A document, of which all is needed.
    pub fn whole(document: &Arc<Element>, budget: &Budget<'_>) -> Result<Self, Limit> {
        budget.spend(document.size())?;
        Ok(Self { value: document.clone(), missing: document.stubs() })
    }
}

impl Query {
    pub fn new(text: &str, scope: Scope<'_>, fold: Fold) -> Result<Self, XPathError> {
        let (expr, depends_on_time) = compile(text, scope)?;
        Ok(Self::of(expr, fold, depends_on_time))
    }

    /// The expression as `boolean()` takes it.
    pub fn condition(text: &str, scope: Scope<'_>) -> Result<Self, XPathError> {
        let (expr, depends_on_time) = compile(text, scope)?;
        Ok(Self::of(converted(expr, Type::Boolean)?, Fold::Count, depends_on_time))
    }

    /// The nodes that a condition is about: those that it selects, compares, counts or sums first.
    pub fn subject(text: &str, scope: Scope<'_>, fold: Fold) -> Result<Self, XPathError> {
        fn subject(expr: &Expr) -> Option<Expr> {
            match expr {
                _ if expr.kind() == Type::Nodes => Some(expr.clone()),
                Expr::Compare(comparison, both) => {
                    where_it_holds(*comparison, both).or_else(|| both.iter().find_map(subject))
                }
                _ => expr.operands().into_iter().find_map(subject),
            }
        }
        let (expr, depends_on_time) = compile(text, scope)?;
        Ok(Self::of(subject(&expr).unwrap_or(expr), fold, depends_on_time))
    }

    fn of(mut expr: Expr, fold: Fold, depends_on_time: bool) -> Self {
        let mut query = Self { plans: Vec::new(), rest: None, fold, depends_on_time };
        query.split(&mut expr, true);
        if query.add_plan(&expr, fold, true).is_none() {
            query.rest = Some(expr);
        }
        query
    }

    /// The plan after those whose totals are given.
    pub fn next_plan(&self, totals: &[Scalar]) -> Option<Plan> {
        let plan = self.plans.get(totals.len())?;
        let mut predicates = plan.steps.iter().flat_map(|step| &step.predicates);
        let totals = if predicates.any(uses_totals) { totals.to_vec() } else { Vec::new() };
        Some(Plan { totals, ..plan.clone() })
    }

    pub fn plans(&self) -> &[Plan] {
        &self.plans
    }

    /// Whether the answer is the last plan's harvest, with no rest to evaluate.
    pub fn is_one_path(&self) -> bool {
        self.rest.is_none()
    }

    /// Whether it selects by names, ids and positions alone.
    pub fn ignores_values(&self) -> bool {
        let is_by_place = |it: &Expr| matches!(it, Expr::Constant(_)) || it.as_id_test().is_some();
        let mut predicates =
            self.plans.iter().flat_map(|it| &it.steps).flat_map(|it| &it.predicates);
        self.is_one_path() && predicates.all(is_by_place)
    }

    /// Whether the plans are all that looks at the document.
    pub fn is_split(&self) -> bool {
        fn is_blind(expr: &Expr) -> bool {
            !matches!(expr, Expr::Path(..) | Expr::Call(Function::Id | Function::Lang, _))
                && expr.operands().into_iter().all(is_blind)
        }
        self.rest.as_ref().is_none_or(is_blind)
    }

    /// Evaluates the rest.
    pub fn finish(
        &self,
        document: &Element,
        totals: &[Scalar],
        budget: &Budget<'_>,
    ) -> Result<Evaluated<Answer>, Limit> {
        let (evaluator, mut harvest) =
            (Evaluator::new(document, totals, budget), Harvest::default());
        let context = Context::of(&evaluator.root);
        let answer = match &self.rest {
            Some(expr) if expr.kind() != Type::Nodes => {
                Answer::Scalar(evaluator.scalar(expr, context)?)
            }
            rest => {
                for node in rest
                    .as_ref()
                    .map(|expr| evaluator.nodes(expr, context))
                    .transpose()?
                    .unwrap_or_default()
                {
                    harvest.count += 1;
                    if !harvest.is_sated(self.fold) {
                        evaluator.need(&node);
                        harvest.take(self.fold, &node, &evaluator)?;
                    }
                }
                Answer::Nodes(harvest.into())
            }
        };
        Ok(Evaluated::new(answer, evaluator))
    }

    /// For a condition that is split, how far each count or sum may go before it must be looked at
    /// again. `None` if it has other totals.
    pub fn bounds(&self, totals: &[Scalar]) -> Option<Vec<Bounds>> {
        let is_numeric = self.plans.iter().all(|plan| matches!(plan.fold, Fold::Count | Fold::Sum));
        let rest = self.rest.as_ref().filter(|_| is_numeric && self.is_split())?;
        let mut bounds = Vec::from_iter(totals.iter().map(|total| total.number()..=total.number()));
        widen(rest, &mut bounds);
        Some(bounds)
    }

    /// Replaces what plans can answer, from the inside out. `is_at_root` tells of the context.
    fn split(&mut self, expr: &mut Expr, is_at_root: bool) {
        expr.operands_mut().into_iter().for_each(|operand| self.split(operand, is_at_root));
        let predicates = match expr {
            Expr::Filter(_, predicates) => predicates.iter_mut().collect(),
            Expr::Path(_, steps) => {
                steps.iter_mut().flat_map(|step| &mut step.predicates).collect()
            }
            _ => Vec::new(),
        };
        predicates.into_iter().for_each(|predicate| self.split(predicate, false));

        let is_some = |count| Expr::Compare(Comparison::Greater, [count, Expr::number(0.0)].into());
        let total = match &*expr {
            Expr::Call(Function::Count, path) => self.add_plan(&path[0], Fold::Count, is_at_root),
            Expr::Call(Function::Sum, path) => self.add_plan(&path[0], Fold::Sum, is_at_root),
            Expr::Call(Function::String, path) => self.add_plan(&path[0], Fold::First, is_at_root),
            Expr::Call(Function::Boolean, path) => {
                self.add_plan(&path[0], Fold::Count, is_at_root).map(is_some)
            }
            Expr::Compare(comparison, both) => {
                let path = where_it_holds(*comparison, both);
                path.and_then(|path| self.add_plan(&path, Fold::Count, is_at_root)).map(is_some)
            }
            _ => None,
        };
        if let Some(total) = total {
            *expr = total;
        }
    }

    fn add_plan(&mut self, expr: &Expr, fold: Fold, is_at_root: bool) -> Option<Expr> {
        let steps = match expr {
            Expr::Path(Start::Root, steps) => steps,
            Expr::Path(Start::Context, steps) if is_at_root => steps,
            _ => return None,
        };
        self.plans.push(Plan::new(steps, fold).filter(|_| self.plans.len() < MAX_PLANS)?);
        Some(Expr::Total(
            self.plans.len() - 1,
            if fold == Fold::First { Type::Text } else { Type::Number },
        ))
    }
}

impl Harvest {
    /// What stands for its plan in the rest of the query.
    pub fn total(&self, fold: Fold) -> Scalar {
        match fold {
            Fold::Sum => Scalar::Number(self.sum.value()),
            Fold::First => Scalar::Text(self.texts.first().cloned().unwrap_or_default()),
            _ => Scalar::Number(self.count as f64),
        }
    }
}

/// `path > 8` as `path[. > 8]`.
fn where_it_holds(comparison: Comparison, both: &[Expr; 2]) -> Option<Expr> {
    let [Expr::Path(start, steps), value @ (Expr::Constant(_) | Expr::Total(..))] = both else {
        return None;
    };
    let mut steps = steps.clone();
    if steps.is_empty() {
        steps.push(Step::new(Axis::Itself, Test::Node, Vec::new()));
    }
    steps
        .last_mut()?
        .predicates
        .push(Expr::Compare(comparison, [Expr::context(), value.clone()].into()));
    Some(Expr::Path(start.clone(), steps))
}

fn uses_totals(expr: &Expr) -> bool {
    let is_in_own = match expr {
        Expr::Total(..) => true,
        Expr::Filter(_, predicates) => predicates.iter().any(uses_totals),
        Expr::Path(_, steps) => steps.iter().flat_map(|step| &step.predicates).any(uses_totals),
        _ => false,
    };
    is_in_own || expr.operands().into_iter().any(uses_totals)
}

/// A total that is only compared with a number may go anywhere on its side of that number.
fn widen(expr: &Expr, bounds: &mut [Bounds]) {
    if let Expr::Compare(comparison, both) = expr
        && let [Expr::Total(index, _), Expr::Constant(Scalar::Number(limit))] = &**both
    {
        let (value, limit) = (*bounds[*index].start(), *limit);
        // Whether the limit itself gives the same as what is above it, or below it.
        let goes_up = matches!(comparison, Comparison::Less | Comparison::AtLeast);
        let goes_down = matches!(comparison, Comparison::Greater | Comparison::AtMost);
        if value > limit || value == limit && goes_up {
            bounds[*index] = if goes_up { limit } else { limit.next_up() }..=f64::INFINITY;
        } else if value < limit || value == limit && goes_down {
            bounds[*index] = f64::NEG_INFINITY..=if goes_down { limit } else { limit.next_down() };
        }
    }
    expr.operands().into_iter().for_each(|operand| widen(operand, bounds));
}
