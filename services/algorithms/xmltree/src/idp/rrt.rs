//! Section 5: randomized response-time selection.

use foldhash::HashMap;
use overlay::NodeId;

const GAIN: f64 = 0.2;
/// The slowest replica is never chosen, so after this many seconds it gets another chance.
const MAX_AGE: f64 = 2.0;
/// A node at twice its high watermark counts as this many seconds slower. Without that, load would
/// stay with the nearest replica until its answers had become slow.
const OVERLOAD_PENALTY: f64 = 0.01;

/// Times are in seconds.
#[derive(Debug, Default)]
pub struct Rrt {
    /// Each node's expected response time, and when it was last measured.
    expected: HashMap<NodeId, (f64, f64)>,
}

impl Rrt {
    /// `strain` is the node's load, as a multiple of its high watermark.
    pub fn note(&mut self, node: NodeId, took: f64, strain: f64, now: f64) {
        let took = took + OVERLOAD_PENALTY * (strain - 1.0).max(0.0);
        let old = self.expected(node, now).unwrap_or(took);
        self.expected.insert(node, (old + GAIN * (took - old), now));
    }

    /// `random` is from 0 to 1.
    pub fn choose(&self, replicas: &[NodeId], now: f64, random: f64) -> Option<NodeId> {
        let times = Vec::from_iter(replicas.iter().map(|node| self.expected(*node, now)));
        let [fastest, slowest] =
            [f64::min, f64::max].map(|pick| times.iter().flatten().copied().fold(f64::NAN, pick));
        let weight = |time: &Option<f64>| {
            time.filter(|_| slowest > fastest)
                .map_or(1.0, |it| (slowest - it) / (slowest - fastest))
        };
        let mut left = random * times.iter().map(weight).sum::<f64>();
        let chosen = replicas.iter().zip(&times).find(|(_, time)| {
            left -= weight(time);
            left < 0.0
        });
        chosen.map(|(node, _)| node).or(replicas.first()).copied()
    }

    fn expected(&self, node: NodeId, now: f64) -> Option<f64> {
        self.expected.get(&node).filter(|(_, at)| now - at < MAX_AGE).map(|(time, _)| *time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By the paper's formula the weights are 1, 1/2 and 0.
    #[test]
    fn a_replica_is_chosen_by_where_its_time_falls() {
        let (mut rrt, nodes) = (Rrt::default(), [0, 1, 2].map(NodeId));
        nodes.iter().zip([0.1, 0.2, 0.3]).for_each(|(node, took)| rrt.note(*node, took, 0.0, 0.0));
        let shares = |now| {
            let chosen = Vec::from_iter(
                (0..300).map(|n| rrt.choose(&nodes, now, (f64::from(n) + 0.5) / 300.0)),
            );
            nodes.map(|node| chosen.iter().filter(|it| **it == Some(node)).count())
        };
        assert_eq!((shares(1.0), shares(3.0)), ([200, 100, 0], [100, 100, 100]));
    }
}
