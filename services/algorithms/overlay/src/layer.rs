//! One layer: its members, and which of them hold each of its shards.

use crate::{
    NodeId, Point, Shard,
    can::Can,
    hash::md5_of_numbers,
    tribe::{KEY_SPACE, Tribe},
};

/// A place in a layer's tree. A cell keeps its seat when its entry point changes hands, so a join
/// or a leave in one site moves no data in another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Seat {
    /// Whichever node has the layer's entry point in that cell.
    Cell(usize),
    /// A node taken in because there are fewer sites than replicas.
    Guest(NodeId),
}

impl Seat {
    /// The node in this seat of the layer that has its entry point at `entry`.
    pub fn occupant(self, cells: &[Can], entry: Point) -> Option<NodeId> {
        match self {
            Self::Cell(cell) => cells.get(cell)?.owner(entry),
            Self::Guest(node) => Some(node),
        }
    }
}

/// The seats that hold a shard. Hash function j picks the jth, and one that is already picked
/// passes to the next region, so that the copies are on different nodes.
pub(crate) fn holding_seats(tribe: &Tribe<Seat>, shard: Shard, replicas: u8) -> Vec<Seat> {
    let mut seats = Vec::new();
    for function in 0..u32::from(replicas) {
        let key = md5_of_numbers([function, shard.0, 0]) % KEY_SPACE;
        let free = tribe.owners_from(key).find(|seat| !seats.contains(seat));
        seats.extend(free);
    }
    seats
}

/// Breaks ties between equal regions differently in each layer, so no site is always the donor.
pub(crate) fn region_rank(layer: usize) -> impl Fn(u64) -> u64 {
    move |start| md5_of_numbers([layer as u32, (start >> 32) as u32, start as u32])
}
