//! The ring of virtual nodes ("Storage system model and data placement").

use crate::{NodeId, hash::md5_point};

/// A node's share of the keys then strays from its due by about a tenth.
const POINTS_PER_CAPACITY: u32 = 128;

/// Every node has the whole ring, so a look-up finds its target in one hop.
#[derive(Debug, Clone, Default)]
pub struct Ring {
    /// In order.
    points: Vec<(u128, NodeId)>,
}

impl Ring {
    /// Gives each node, by its name, virtual nodes in proportion to its capacity.
    pub fn new<'a>(nodes: impl IntoIterator<Item = (NodeId, &'a str, u8)>) -> Self {
        let points = nodes.into_iter().flat_map(|(node, name, capacity)| {
            let count = u32::from(capacity) * POINTS_PER_CAPACITY;
            (0..count).map(move |number| (Self::point_of_node(name, number), node))
        });
        Self::of_points(points.collect())
    }

    pub fn of_points(mut points: Vec<(u128, NodeId)>) -> Self {
        points.sort_unstable();
        Self { points }
    }

    pub fn point_of_key(key: &str) -> u128 {
        md5_point(key.as_bytes())
    }

    /// The paper's label is an address and a port. A name outlasts a change of address.
    pub fn point_of_node(name: &str, number: u32) -> u128 {
        Self::point_of_key(&format!("{name}:{number}"))
    }

    /// The physical nodes clockwise from a point, each once. The first is its coordinator, and
    /// the first N keep its N copies.
    pub fn successors(&self, point: u128) -> impl Iterator<Item = NodeId> {
        let (before, after) = self.points.split_at(self.points.partition_point(|it| it.0 < point));
        let mut met = std::collections::BTreeSet::new();
        after.iter().chain(before).map(|(_, node)| *node).filter(move |node| met.insert(*node))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ring(points: &[u32]) -> Ring {
        Ring::of_points(points.iter().map(|at| (u128::from(*at), NodeId(*at))).collect())
    }

    fn keepers(ring: &Ring) -> Vec<u32> {
        (0..8).map(|key| ring.successors(key).next().unwrap().0).collect()
    }

    #[test]
    fn keys_are_placed_as_in_figure_2() {
        assert_eq!(keepers(&ring(&[0, 1, 3])), [0, 1, 3, 3, 0, 0, 0, 0]);
        assert_eq!(keepers(&ring(&[0, 1, 3, 5])), [0, 1, 3, 3, 5, 5, 0, 0]);
    }

    #[test]
    fn copies_are_on_distinct_physical_nodes() {
        let points = [(1, 7), (2, 7), (3, 8), (4, 7), (5, 9)].map(|(at, node)| (at, NodeId(node)));
        let ring = Ring::of_points(points.into());
        assert_eq!(Vec::from_iter(ring.successors(1)), [7, 8, 9].map(NodeId));
        assert_eq!(Vec::from_iter(ring.successors(5)), [9, 7, 8].map(NodeId));
    }

    #[test]
    fn a_point_is_all_of_md5() {
        // From RFC 1321.
        assert_eq!(Ring::point_of_key("abc"), 0x900150983cd24fb0d6963f7d28e17f72);
    }
}
