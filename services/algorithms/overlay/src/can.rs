//! One cell's Content-Addressable Network, which shares its entry points among its nodes
//! (section IV-A).

use std::cmp::Reverse;

use crate::{NodeId, Point};

/// A rectangle of entry points. Each axis runs from its first bound up to, not including, its last.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Zone {
    x: (u32, u32),
    y: (u32, u32),
}

impl Zone {
    fn area(self) -> u32 {
        (self.x.1 - self.x.0) * (self.y.1 - self.y.0)
    }

    fn centre(self) -> Point {
        Point { x: self.x.0.midpoint(self.x.1), y: self.y.0.midpoint(self.y.1) }
    }

    fn distance(self, point: Point) -> u32 {
        let along = |(from, to): (u32, u32), at: u32| at.abs_diff(at.clamp(from, to - 1));
        along(self.x, point.x) + along(self.y, point.y)
    }

    /// The lower and upper half, cut across the longer side.
    fn halves(self) -> (Self, Self) {
        let Point { x, y } = self.centre();
        if self.x.1 - self.x.0 >= self.y.1 - self.y.0 {
            (Self { x: (self.x.0, x), ..self }, Self { x: (x, self.x.1), ..self })
        } else {
            (Self { y: (self.y.0, y), ..self }, Self { y: (y, self.y.1), ..self })
        }
    }

    /// Neighbours overlap along one axis and touch along the other.
    fn borders(self, other: Self) -> bool {
        let overlap = |a: (u32, u32), b: (u32, u32)| a.0 < b.1 && b.0 < a.1;
        let touch = |a: (u32, u32), b: (u32, u32)| a.1 == b.0 || b.1 == a.0;
        overlap(self.x, other.x) && touch(self.y, other.y)
            || overlap(self.y, other.y) && touch(self.x, other.x)
    }

    /// The two as one zone, if together they make a rectangle.
    fn merged(self, other: Self) -> Option<Self> {
        let span = |a: (u32, u32), b: (u32, u32)| (a.0.min(b.0), a.1.max(b.1));
        let both = Self { x: span(self.x, other.x), y: span(self.y, other.y) };
        (both.area() == self.area() + other.area()).then_some(both)
    }
}

/// Zones cover the cell without overlap whenever it has a node.
#[derive(Debug, Clone)]
pub(crate) struct Can {
    side: u32,
    zones: Vec<(Zone, NodeId)>,
}

impl Can {
    pub fn new(side: u32) -> Self {
        Self { side, zones: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.zones.is_empty()
    }

    /// Gives the node half of the zone at `wanted`, or else of the largest zone. Returns where the
    /// node then stands, or `None` if no zone is left that can be split.
    pub fn join(&mut self, node: NodeId, wanted: Option<Point>) -> Option<Point> {
        if self.zones.is_empty() {
            let whole = Zone { x: (0, self.side), y: (0, self.side) };
            self.zones.push((whole, node));
            return Some(wanted.filter(|at| whole.distance(*at) == 0).unwrap_or(whole.centre()));
        }
        let inside = |zone: Zone| wanted.filter(|at| zone.distance(*at) == 0);
        let (zone, _) = (self.zones.iter_mut())
            .filter(|(zone, _)| zone.area() > 1)
            .min_by_key(|(zone, _)| (inside(*zone).is_none(), Reverse(zone.area())))?;
        let (lower, upper) = zone.halves();
        let (kept, given) = if inside(lower).is_some() { (upper, lower) } else { (lower, upper) };
        *zone = kept;
        self.zones.push((given, node));
        Some(inside(given).unwrap_or(given.centre()))
    }

    /// Take-over: each of the node's zones goes to a neighbour that can merge it with its own,
    /// or else to the neighbour with the least area, which then has several.
    pub fn take_over(&mut self, node: NodeId) {
        while let Some((deserted, heir)) = self.next_heir(node) {
            let (zone, owner) = self.zones[heir];
            if let Some(both) = zone.merged(self.zones[deserted].0) {
                self.zones[heir].0 = both;
                self.zones.remove(deserted);
            } else {
                self.zones[deserted].1 = owner;
            }
        }
        // What remains had no neighbour: the node was the cell's last.
        self.zones.retain(|(_, owner)| *owner != node);
    }

    /// The indexes of one of the node's zones and of the zone whose owner inherits it.
    fn next_heir(&self, node: NodeId) -> Option<(usize, usize)> {
        let zones = || self.zones.iter().copied().enumerate();
        zones().filter(|(_, (_, owner))| *owner == node).find_map(|(deserted, (empty, _))| {
            zones()
                .filter(|(_, (zone, owner))| *owner != node && zone.borders(empty))
                .min_by_key(|(_, (zone, owner))| (zone.merged(empty).is_none(), self.area(*owner)))
                .map(|(heir, _)| (deserted, heir))
        })
    }

    fn area(&self, node: NodeId) -> u32 {
        self.zones_of(node).map(Zone::area).sum()
    }

    fn zones_of(&self, node: NodeId) -> impl Iterator<Item = Zone> {
        self.zones.iter().filter(move |(_, owner)| *owner == node).map(|(zone, _)| *zone)
    }

    pub fn owner(&self, point: Point) -> Option<NodeId> {
        self.zones.iter().find(|(zone, _)| zone.distance(point) == 0).map(|(_, owner)| *owner)
    }

    pub fn distance(&self, node: NodeId, point: Point) -> Option<u32> {
        self.zones_of(node).map(|zone| zone.distance(point)).min()
    }

    /// Greedy routing: the nodes from `from` to the point's owner, each the neighbour of the last
    /// that is nearest to the point.
    pub fn route(&self, from: NodeId, point: Point) -> Vec<NodeId> {
        let mut path = vec![from];
        let mut here = from;
        while self.distance(here, point).is_some_and(|distance| distance > 0) {
            let nearest = (self.zones.iter())
                .filter(|(zone, _)| self.zones_of(here).any(|own| own.borders(*zone)))
                .min_by_key(|(zone, _)| zone.distance(point));
            // A point outside the cell has no owner to be reached.
            let Some(&(_, next)) = nearest.filter(|(_, next)| !path.contains(next)) else { break };
            path.push(next);
            here = next;
        }
        path
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn a_newcomer_takes_the_half_that_it_stands_in_and_gives_it_back() {
        let mut can = Can::new(4);
        can.join(NodeId(0), None);
        can.join(NodeId(1), Some(Point { x: 0, y: 3 }));
        assert_eq!(can.owner(Point { x: 1, y: 0 }), Some(NodeId(1)));
        assert_eq!(can.owner(Point { x: 2, y: 0 }), Some(NodeId(0)));
        can.take_over(NodeId(1));
        assert_eq!(can.zones, [(Zone { x: (0, 4), y: (0, 4) }, NodeId(0))]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn zones_tile_the_cell_and_routes_go_through_neighbours(
            steps in prop::collection::vec((0..4_u8, 0..8_u32, 0..8_u32), 1..24),
        ) {
            let mut can = Can::new(8);
            let mut nodes = Vec::new();
            for (number, (action, x, y)) in (0..).zip(steps) {
                if action == 0 && nodes.len() > 1 {
                    can.take_over(nodes.remove(x as usize % nodes.len()));
                } else {
                    can.join(NodeId(number), (action > 1).then_some(Point { x, y })).unwrap();
                    nodes.push(NodeId(number));
                }
            }
            for point in (0..64).map(|n| Point { x: n % 8, y: n / 8 }) {
                let covering = can.zones.iter().filter(|(zone, _)| zone.distance(point) == 0);
                prop_assert_eq!(covering.count(), 1);
                let path = can.route(nodes[0], point);
                prop_assert_eq!(path.last().copied(), can.owner(point));
                prop_assert!(path.iter().all(|node| nodes.contains(node)));
                for hop in path.windows(2) {
                    let mut from = can.zones_of(hop[0]);
                    prop_assert!(from.any(|a| can.zones_of(hop[1]).any(|b| a.borders(b))));
                }
            }
        }
    }
}
