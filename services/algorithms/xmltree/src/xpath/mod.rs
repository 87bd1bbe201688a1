//! XPath 1.0 over a document that has stubs.
//!
//! `xpath-eval` parses. Evaluating is ours, since it must stop at a limit and must know which stubs
//! it has touched. A [`Query`] is split into [`Plan`]s, which go down the fragments and send totals
//! up, and a rest, which is evaluated on the parts that it turns out to need.

mod axes;
mod budget;
mod compare;
mod compile;
mod error;
mod evaluate;
mod expr;
mod functions;
mod harvest;
mod node;
mod plan;
mod query;
mod simple;
mod value;
mod walk;

pub use self::{
    budget::{Budget, Limit, MAX_RESULT_BYTES},
    compile::Scope,
    error::XPathError,
    harvest::{Fold, Harvest, Hit},
    plan::{Entry, Plan},
    query::{Answer, Bounds, Evaluated, Query},
    simple::{NoTarget, Resolved, SimplePath, Target},
    value::{Scalar, number_of, text_of},
    walk::Share,
};
