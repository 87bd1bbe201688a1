//! Which nodes are super-peers, and whose (section 4.4).

use std::collections::{BTreeMap, BTreeSet};

use super::Mesh;
use crate::NodeId;

/// Bounds the work after one change. What is then left is done after the next.
const MAX_ROUNDS: usize = 8;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SuperPeers {
    /// How many nodes each could look after, itself included.
    capacities: BTreeMap<NodeId, usize>,
    super_peers: BTreeMap<NodeId, NodeId>,
    /// Each super-peer is among its own.
    leaves: BTreeMap<NodeId, BTreeSet<NodeId>>,
}

impl SuperPeers {
    pub fn of(&self, node: NodeId) -> Option<NodeId> {
        self.super_peers.get(&node).copied()
    }

    pub fn leaves_of(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.leaves.get(&node).into_iter().flatten().copied()
    }

    pub fn all(&self) -> impl Iterator<Item = NodeId> {
        self.leaves.keys().copied()
    }

    pub fn join(&mut self, node: NodeId, capacity: usize) {
        self.capacities.insert(node, capacity.max(1));
    }

    pub fn fail(&mut self, node: NodeId) {
        self.capacities.remove(&node);
        self.detach(node);
        for orphan in self.leaves.remove(&node).into_iter().flatten() {
            self.super_peers.remove(&orphan);
        }
    }

    /// Applies the paper's rules after joins and failures, until they change nothing.
    pub fn regulate(&mut self, mesh: &Mesh) {
        let Some(&first) = mesh.nodes().first().filter(|it| mesh.reaches(**it)) else {
            return (self.super_peers, self.leaves) = Default::default();
        };
        if self.leaves.is_empty() {
            self.attach(self.strongest(mesh.nodes().iter().copied()).unwrap_or(first), None);
        }
        self.adopt_orphans(mesh);
        for _ in 0..MAX_ROUNDS {
            if !(self.promote(mesh) | self.balance(mesh) | self.demote(mesh)) {
                break;
            }
        }
    }

    /// Section 4.4.2: a node that has no super-peer takes a neighbour's.
    fn adopt_orphans(&mut self, mesh: &Mesh) {
        let mut border = std::collections::VecDeque::from_iter(self.super_peers.keys().copied());
        while let Some(node) = border.pop_front() {
            for &neighbour in mesh.neighbours(node) {
                if self.of(neighbour).is_none() {
                    self.attach(neighbour, self.of(node));
                    border.push_back(neighbour);
                }
            }
        }
    }

    /// Section 4.4.1: an overloaded super-peer promotes its strongest leaf, which takes the nearest
    /// of its fellows by a spiral walk, as many as is its share by capacity.
    fn promote(&mut self, mesh: &Mesh) -> bool {
        let mut overloaded = Vec::from_iter(self.all().filter(|it| self.is_overloaded(*it)));
        let has_changed = !overloaded.is_empty();
        while let Some(old) = overloaded.pop() {
            let Some(new) = self.strongest(self.leaves_of(old).filter(|it| *it != old)) else {
                continue;
            };
            let (theirs, ours) = (self.capacity(new), self.capacity(old));
            let share = (self.count(old) * theirs / (theirs + ours)).max(1);
            let fellows =
                mesh.walk(new).filter(|it| it.node != old && self.of(it.node) == Some(old));
            for stop in Vec::from_iter(fellows.take(share)) {
                self.attach(stop.node, Some(new));
            }
            overloaded.extend([old, new].into_iter().filter(|it| self.is_overloaded(*it)));
        }
        has_changed
    }

    /// Algorithm 4: a leaf goes over to a neighbour's super-peer, if that is then still less loaded.
    fn balance(&mut self, mesh: &Mesh) -> bool {
        let mut has_changed = false;
        for &node in mesh.nodes() {
            let Some(own) = self.of(node).filter(|own| *own != node) else { continue };
            let is_lighter = |other: &NodeId| {
                (self.count(own) - 1) * self.capacity(*other)
                    > (self.count(*other) + 1) * self.capacity(own)
            };
            let other = mesh.neighbours(node).iter().filter_map(|it| self.of(*it)).find(is_lighter);
            if other.is_some() {
                self.attach(node, other);
                has_changed = true;
            }
        }
        has_changed
    }

    /// Algorithm 3: a super-peer that has room for all of an adjoining one's leaves takes them over.
    fn demote(&mut self, mesh: &Mesh) -> bool {
        let mut has_changed = false;
        for (node, neighbour) in
            mesh.nodes().iter().flat_map(|a| mesh.neighbours(*a).iter().map(move |b| (*a, *b)))
        {
            if let (Some(own), Some(other)) = (self.of(node), self.of(neighbour))
                && own != other
                && self.count(own) + self.count(other) < self.capacity(own)
            {
                for leaf in self.leaves.remove(&other).into_iter().flatten() {
                    self.attach(leaf, Some(own));
                }
                has_changed = true;
            }
        }
        has_changed
    }

    /// With `None`, it becomes a super-peer.
    fn attach(&mut self, node: NodeId, super_peer: Option<NodeId>) {
        self.detach(node);
        self.super_peers.insert(node, super_peer.unwrap_or(node));
        self.leaves.entry(super_peer.unwrap_or(node)).or_default().insert(node);
    }

    fn detach(&mut self, node: NodeId) {
        let old = self.super_peers.remove(&node);
        old.and_then(|old| self.leaves.get_mut(&old)).map(|leaves| leaves.remove(&node));
    }

    fn strongest(&self, nodes: impl Iterator<Item = NodeId>) -> Option<NodeId> {
        nodes.max_by_key(|node| (self.capacity(*node), std::cmp::Reverse(*node)))
    }

    fn is_overloaded(&self, node: NodeId) -> bool {
        self.count(node) > self.capacity(node)
    }

    fn count(&self, node: NodeId) -> usize {
        self.leaves.get(&node).map_or(0, BTreeSet::len)
    }

    fn capacity(&self, node: NodeId) -> usize {
        self.capacities.get(&node).copied().unwrap_or(1)
    }
}
