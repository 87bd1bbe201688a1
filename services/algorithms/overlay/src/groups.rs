//! How news reaches every node of the ring once ("Group-based routing table updating").
//!
//! The ring is cut into equal groups, and those into subgroups. The first node of each is its
//! leader. The paper keeps a leader in office when a newcomer lands before it, and so passes news
//! both ways from it. Ours follow from the member list, so clockwise is enough.

use std::{ops::Range, time::Duration};

use serde::{Deserialize, Serialize};

use crate::NodeId;

/// News waits at each node for its next keep-alives, so that much of it shares one message.
pub const KEEP_ALIVE_INTERVAL: Duration = Duration::from_millis(500);
/// With a group for each √n nodes, 10,000 get the paper's 100 groups of 20 subgroups.
const NODES_PER_SUBGROUP: usize = 5;

/// The role in which a node gets some news: the steps of figure 4.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    /// It has noticed the news itself.
    Witness,
    WitnessLeader,
    GroupLeader,
    /// It is a subgroup's leader, or comes after one.
    Member,
}

#[derive(Debug, Clone)]
pub struct Groups {
    /// One point for each physical node, in order.
    points: Vec<(u128, NodeId)>,
    groups: u64,
    subgroups_each: u64,
}

impl Groups {
    pub fn new(mut points: Vec<(u128, NodeId)>) -> Self {
        points.sort_unstable();
        let groups = points.len().isqrt().max(1);
        let subgroups_each = (points.len() / groups / NODES_PER_SUBGROUP).max(1);
        Self { points, groups: groups as u64, subgroups_each: subgroups_each as u64 }
    }

    /// The nodes before and after a point, with which the node there trades keep-alives.
    pub fn neighbours(&self, point: u128) -> impl Iterator<Item = NodeId> {
        let before = self.points.iter().rev().find(|(at, _)| *at < point).or(self.points.last());
        let after = self.points.iter().find(|(at, _)| *at > point).or(self.points.first());
        before.into_iter().chain(after).filter(move |(at, _)| *at != point).map(|(_, node)| *node)
    }

    /// Where the node at `point` sends news that it got at `stage`. It may name the node itself,
    /// in its next role.
    pub fn onward(&self, point: u128, stage: Stage) -> Vec<(NodeId, Stage)> {
        let subgroup = self.subgroup(point);
        let group = subgroup / self.subgroups_each;
        let subgroups_of = |group| group * self.subgroups_each..(group + 1) * self.subgroups_each;
        let (nodes, stage): (Vec<NodeId>, _) = match stage {
            Stage::Witness => {
                (Vec::from_iter(self.leader(subgroups_of(group))), Stage::WitnessLeader)
            }
            Stage::WitnessLeader => {
                let leaders = (0..self.groups).filter_map(|it| self.leader(subgroups_of(it)));
                (leaders.collect(), Stage::GroupLeader)
            }
            Stage::GroupLeader => {
                let leaders = subgroups_of(group).filter_map(|it| self.leader(it..it + 1));
                (leaders.collect(), Stage::Member)
            }
            Stage::Member => {
                let next = self.points.get(self.points.partition_point(|(at, _)| *at <= point));
                let next = next.filter(|(at, _)| self.subgroup(*at) == subgroup);
                (Vec::from_iter(next.map(|(_, node)| *node)), Stage::Member)
            }
        };
        nodes.into_iter().map(|node| (node, stage)).collect()
    }

    /// Counted round the whole ring.
    fn subgroup(&self, point: u128) -> u64 {
        (((point >> 64) * u128::from(self.groups * self.subgroups_each)) >> 64) as u64
    }

    fn leader(&self, subgroups: Range<u64>) -> Option<NodeId> {
        let first = self.points.partition_point(|(at, _)| self.subgroup(*at) < subgroups.start);
        let (at, node) = self.points.get(first)?;
        subgroups.contains(&self.subgroup(*at)).then_some(*node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Ring;

    #[test]
    fn news_reaches_every_node_once() {
        for count in [1, 2, 3, 7, 50, 10_000] {
            let point = |node: NodeId| Ring::point_of_node(&format!("n{}", node.0), 0);
            let groups = Groups::new((0..count).map(NodeId).map(|it| (point(it), it)).collect());
            let (mut waiting, mut told) = (vec![(NodeId(count / 2), Stage::Witness)], Vec::new());
            while let Some((node, stage)) = waiting.pop() {
                told.extend((stage == Stage::Member).then_some(node.0));
                waiting.extend(groups.onward(point(node), stage));
            }
            told.sort_unstable();
            assert_eq!(told, Vec::from_iter(0..count));
            if count == 10_000 {
                assert_eq!((groups.groups, groups.subgroups_each), (100, 20));
            }
        }
    }
}
