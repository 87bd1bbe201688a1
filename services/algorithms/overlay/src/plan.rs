use serde::{Deserialize, Serialize};

use crate::{NodeId, Shard};

/// How a query travels from the node where it was asked.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Plan {
    pub root: Visit,
    /// Shards that no live node holds.
    pub unreachable: Vec<Shard>,
}

/// One node's part in a query. No node is visited twice, and no shard is read twice.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Visit {
    pub node: NodeId,
    /// The shards that it reads. With none, it only passes the query on.
    #[serde(with = "crate::packed_shards")]
    pub shards: Vec<Shard>,
    pub next: Vec<Visit>,
}

impl Visit {
    pub(crate) fn new(node: NodeId) -> Self {
        Self { node, shards: Vec::new(), next: Vec::new() }
    }

    /// The shards read here and in all visits beneath.
    pub fn all_shards(&self) -> Vec<Shard> {
        let below = self.next.iter().flat_map(Self::all_shards);
        self.shards.iter().copied().chain(below).collect()
    }

    /// This visit and all beneath it, in the order in which a k-cast makes them.
    pub fn in_order(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.next.iter().flat_map(Self::in_order)).collect()
    }

    /// Grows the tree along a path from its root, and returns the visit at the path's end.
    /// The new branch starts at the last node of the path that the tree already has.
    pub(crate) fn extend(&mut self, path: &[NodeId]) -> &mut Self {
        let known =
            path.iter().enumerate().rev().find_map(|(at, node)| Some((at, self.find(*node)?)));
        let (at, turns) = known.unwrap_or_default();
        let mut visit = turns.into_iter().rev().fold(self, |visit, turn| &mut visit.next[turn]);
        for node in path.iter().skip(at + 1) {
            visit = visit.next.push_mut(Self::new(*node));
        }
        visit
    }

    /// The child indexes that lead to a node, last first.
    fn find(&self, node: NodeId) -> Option<Vec<usize>> {
        if self.node == node {
            return Some(Vec::new());
        }
        self.next.iter().enumerate().find_map(|(turn, child)| {
            let mut turns = child.find(node)?;
            turns.push(turn);
            Some(turns)
        })
    }
}
