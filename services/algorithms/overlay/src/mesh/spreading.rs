//! Copies that repel each other (section 3.1.2).

use super::Mesh;
use crate::NodeId;

#[derive(Debug, Clone, Copy)]
pub struct Spreading {
    /// The paper's r.
    pub radius: u32,
    pub max_score: u64,
    /// The paper's t: among how many nodes a new copy's place is chosen.
    pub tries: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Keep,
    Drop,
    CloneTo(NodeId),
    MoveTo(NodeId),
}

impl Spreading {
    /// How crowded a node is by the copies on other nodes.
    pub fn score(self, mesh: &Mesh, node: NodeId, has_copy: impl Fn(NodeId) -> bool) -> u64 {
        let others = mesh.walk_within(node, self.radius).skip(1).filter(|stop| has_copy(stop.node));
        others.map(|stop| u64::from(self.radius - stop.distance + 1).pow(2)).sum()
    }

    /// Algorithm 1, for one copy. It moves only to where it is better off, and no clone is made that
    /// would be dropped at once. `luck` gives a number below its argument.
    pub fn decide(
        self,
        mesh: &Mesh,
        node: NodeId,
        has_copy: impl Fn(NodeId) -> bool,
        mut luck: impl FnMut(usize) -> usize,
    ) -> Action {
        let score = self.score(mesh, node, &has_copy);
        if score > self.max_score {
            return Action::Drop;
        }
        if score == 0 {
            let rim = mesh.walk_within(node, self.radius).filter(|it| it.distance == self.radius);
            let mut rim = Vec::from_iter(rim.map(|stop| stop.node));
            let tried = (0..self.tries.min(rim.len())).map(|_| rim.swap_remove(luck(rim.len())));
            let best = tried.map(|it| (self.score(mesh, it, &has_copy), it)).min_by_key(|it| it.0);
            let best = best.filter(|(score, _)| *score <= self.max_score);
            return best.map_or(Action::Keep, |(_, target)| Action::CloneTo(target));
        }
        let free = mesh.neighbours(node).iter().filter(|it| !has_copy(**it));
        let scored = free.map(|it| (self.score(mesh, *it, |at| at != node && has_copy(at)), *it));
        let best = scored.min().filter(|(best, _)| *best < score);
        best.map_or(Action::Keep, |(_, target)| Action::MoveTo(target))
    }
}
