//! The way that a query took, which comes with its answer.

use cluster::{Outcome, Step};
use overlay::NodeId;
use serde::{Deserialize, Serialize};

/// Every step that a query took.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Route(pub Vec<Step>);

impl Route {
    /// How many nodes' data was read.
    pub fn nodes(&self) -> usize {
        let read = self.0.iter().filter(|step| matches!(step.outcome, Outcome::Read { .. }));
        let mut nodes: Vec<NodeId> = read.map(|step| step.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.len()
    }

    /// How many requests were sent on the bus.
    pub fn hops(&self) -> usize {
        self.0.iter().filter(|step| step.from.is_some()).count()
    }
}

/// An answer, whether it is exact, and how it was found.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Routed<T> {
    pub value: T,
    pub complete: bool,
    pub route: Route,
}

impl<T> Routed<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Routed<U> {
        Routed { value: convert(self.value), complete: self.complete, route: self.route }
    }

    /// Takes in the completeness and the route of another query that this answer rests on.
    pub fn absorb<U>(&mut self, mut other: Routed<U>) -> U {
        self.complete &= other.complete;
        self.route.0.append(&mut other.route.0);
        other.value
    }

    /// A value that was found without asking any node.
    pub fn local(value: T, complete: bool) -> Self {
        Self { value, complete, route: Route::default() }
    }
}
