//! What a node of a cluster does of its own accord. There is no leader: every step is safe if
//! several nodes take it, since the member log and the index change only by compare-and-set.

mod holdings;
mod membership;
mod snapshots;

use std::{sync::Arc, time::Duration};

use journal::Archive;

pub use self::membership::LeaveError;
pub(crate) use self::membership::{enrol, leave};
use crate::node::Node;

/// How a node takes part in a cluster.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Terms {
    pub name: String,
    pub site: String,
    pub capacity: u8,
    /// How long another node may be unreachable before its shards and singleton tasks go to others.
    pub grace: Duration,
    /// Snapshots are written when the journal is this large, and half as large as they are.
    pub snapshot_bytes: u64,
}

pub(crate) fn start(node: &Arc<Node>, archive: Arc<dyn Archive>, terms: Terms) {
    keep_holdings(node, archive.clone());
    node.run(snapshots::keep(node.clone(), archive, terms.snapshot_bytes));
    node.run(membership::keep(node.clone(), terms));
}

pub(crate) fn keep_holdings(node: &Arc<Node>, archive: Arc<dyn Archive>) {
    node.run(holdings::keep(node.clone(), archive));
}

impl Node {
    /// Whether it is the first member that seems well, which spares the others the same steps.
    pub fn is_coordinator(&self) -> bool {
        let (layout, failing) = (self.layout(), self.neighbours.failing());
        let mut members = layout.membership.target.members().iter().map(|member| member.id);
        members.find(|node| !failing.contains_key(node)) == Some(self.id)
    }
}
