//! Adapnet (Bonnel, Ménier and Marteau, 2008): a closed triangular [`Mesh`], the spiral walk on it,
//! its [`SuperPeers`], and the [`Spreading`] of copies.
//!
//! The invariant is that of section 3.2.1: two neighbours have exactly two neighbours in common.

mod spreading;
mod super_peers;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::BTreeSet;

pub use self::{
    spreading::{Action, Spreading},
    super_peers::SuperPeers,
    walk::Stop,
};
use crate::NodeId;

/// The octahedron. The paper's tetrahedron keeps the invariant too, but no mesh of five does.
pub const SMALLEST_MESH: usize = 6;
const FLAT_DEGREE: usize = 6;

/// With too few nodes, it has them but no edges.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Mesh {
    nodes: BTreeSet<NodeId>,
    /// By node ID.
    neighbours: Vec<Vec<NodeId>>,
}

impl Mesh {
    /// The edges must keep the invariant.
    pub fn of_edges(edges: impl IntoIterator<Item = (NodeId, NodeId)>) -> Self {
        let mut mesh = Self::default();
        for (a, b) in edges {
            mesh.add(a);
            mesh.add(b);
            mesh.link(a, b);
        }
        mesh
    }

    pub fn nodes(&self) -> &BTreeSet<NodeId> {
        &self.nodes
    }

    /// Whether it is a mesh, and has this node.
    pub fn reaches(&self, node: NodeId) -> bool {
        !self.neighbours(node).is_empty()
    }

    pub fn neighbours(&self, node: NodeId) -> &[NodeId] {
        self.neighbours.get(node.0 as usize).map_or(&[], Vec::as_slice)
    }

    /// Section 3.2.2: a new node splits one of its contact's edges, which `luck` picks.
    pub fn join(&mut self, node: NodeId, contact: NodeId, luck: usize) {
        self.add(node);
        let around = self.neighbours(contact);
        let Some(&other) = around.get(luck % around.len().max(1)) else { return self.found() };
        let corners = [vec![contact, other], self.common(contact, other)].concat();
        self.unlink(contact, other);
        corners.iter().for_each(|corner| self.link(node, *corner));
        self.flatten(corners);
    }

    /// Section 3.2.3: the neighbours close the hole. If that would break the invariant, the nearest
    /// node whose own hole can be closed moves into it. Only the octahedron has no such node.
    pub fn fail(&mut self, node: NodeId) {
        let mover = self.walk(node).find_map(|stop| Some((stop.node, self.closer(stop.node)?)));
        self.nodes.remove(&node);
        let Some((mover, closer)) = mover else {
            return self.neighbours.iter_mut().for_each(Vec::clear);
        };
        let mut touched = self.hand_edges(mover, closer);
        if mover != node {
            touched.append(&mut self.hand_edges(node, mover));
        }
        self.flatten(touched);
    }

    fn found(&mut self) {
        let all = Vec::from_iter(self.nodes.iter().copied());
        if all.len() == SMALLEST_MESH {
            for (a, b) in (0..all.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                if a - b != SMALLEST_MESH / 2 {
                    self.link(all[a], all[b]);
                }
            }
        }
    }

    /// The neighbour that can take over a node's edges, and has the fewest of its own. One cannot if
    /// it shares an outside neighbour with a node across the hole.
    fn closer(&self, node: NodeId) -> Option<NodeId> {
        let rim = self.neighbours(node);
        let is_outside = |other: &NodeId| *other != node && !rim.contains(other);
        let can_close = |closer: &&NodeId| {
            let is_across = |it: &&NodeId| it != closer && !self.neighbours(**closer).contains(it);
            rim.iter()
                .filter(is_across)
                .all(|it| !self.common(**closer, *it).iter().any(is_outside))
        };
        rim.iter().filter(can_close).min_by_key(|it| (self.degree(**it), **it)).copied()
    }

    fn hand_edges(&mut self, from: NodeId, to: NodeId) -> Vec<NodeId> {
        let rim = self.neighbours(from).to_vec();
        for &other in &rim {
            self.unlink(from, other);
            self.link(to, other);
        }
        rim
    }

    /// Section 3.2.4: a crowded node gives its edge to its most crowded neighbour over to the two
    /// nodes beside it. A flip moves two from each sum to the other, so we ask for a lead of more
    /// than two, where the paper asks for any. Then each flip flattens, and they come to an end.
    fn flatten(&mut self, mut waiting: Vec<NodeId>) {
        while let Some(node) = waiting.pop() {
            let around = self.neighbours(node).iter().filter(|_| self.degree(node) > FLAT_DEGREE);
            let Some(&other) = around.max_by_key(|it| (self.degree(**it), **it)) else { continue };
            let [left, right] = self.common(node, other)[..] else { continue };
            let sum = |a, b| self.degree(a) + self.degree(b);
            if sum(node, other) > sum(left, right) + 2 && self.common(left, right).len() == 2 {
                self.unlink(node, other);
                self.link(left, right);
                waiting.extend([node, other, left, right]);
            }
        }
    }

    fn common(&self, a: NodeId, b: NodeId) -> Vec<NodeId> {
        self.neighbours(a).iter().copied().filter(|it| self.neighbours(b).contains(it)).collect()
    }

    fn degree(&self, node: NodeId) -> usize {
        self.neighbours(node).len()
    }

    fn add(&mut self, node: NodeId) {
        self.nodes.insert(node);
        self.neighbours.resize(self.neighbours.len().max(node.0 as usize + 1), Vec::new());
    }

    fn link(&mut self, a: NodeId, b: NodeId) {
        if a != b && !self.neighbours(a).contains(&b) {
            self.neighbours[a.0 as usize].push(b);
            self.neighbours[b.0 as usize].push(a);
        }
    }

    fn unlink(&mut self, a: NodeId, b: NodeId) {
        self.neighbours[a.0 as usize].retain(|it| *it != b);
        self.neighbours[b.0 as usize].retain(|it| *it != a);
    }
}
