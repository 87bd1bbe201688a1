//! The spiral walk (section 3.3).

use super::Mesh;
use crate::NodeId;

/// The walk's visit to a node. Each but the first costs one message, along an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stop {
    pub node: NodeId,
    /// The number of its ring, which is its distance from the start.
    pub distance: u32,
    pub from: Option<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unmet,
    InNextRing,
    InRing,
    Visited,
}

struct Walk<'a> {
    mesh: &'a Mesh,
    marks: Vec<Mark>,
    /// Where the walker goes next is last. The rest are where others start, if it leaves an eye.
    ring: Vec<Stop>,
    next_ring: Vec<Stop>,
}

impl Mesh {
    /// Every node once, ring by ring, and round each ring from neighbour to neighbour.
    pub fn walk(&self, node: NodeId) -> impl Iterator<Item = Stop> {
        let start = self.reaches(node).then_some(Stop { node, distance: 0, from: None });
        let marks = vec![Mark::Unmet; self.neighbours.len()];
        Walk { mesh: self, marks, ring: Vec::new(), next_ring: Vec::from_iter(start) }
    }

    pub fn walk_within(&self, node: NodeId, radius: u32) -> impl Iterator<Item = Stop> {
        self.walk(node).take_while(move |stop| stop.distance <= radius)
    }
}

impl Iterator for Walk<'_> {
    type Item = Stop;

    fn next(&mut self) -> Option<Stop> {
        let Self { mesh, marks, ring, next_ring } = self;
        let stop = loop {
            if ring.is_empty() {
                std::mem::swap(ring, next_ring);
                ring.iter().for_each(|stop| marks[stop.node.0 as usize] = Mark::InRing);
            }
            let stop = ring.pop()?;
            if marks[stop.node.0 as usize] == Mark::InRing {
                break stop;
            }
        };
        marks[stop.node.0 as usize] = Mark::Visited;
        for &node in mesh.neighbours(stop.node) {
            let (mark, onward) =
                (&mut marks[node.0 as usize], Stop { node, from: Some(stop.node), ..stop });
            match mark {
                Mark::InRing => ring.push(onward),
                Mark::Unmet | Mark::InNextRing => {
                    *mark = Mark::InNextRing;
                    next_ring.push(Stop { distance: stop.distance + 1, ..onward });
                }
                Mark::Visited => {}
            }
        }
        Some(stop)
    }
}
