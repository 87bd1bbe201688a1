//! The lookup of section V-B: CAN to the layer's entry point in the asker's own cell, and then
//! Tribe to the nearest copy.

use std::collections::BTreeSet;

use crate::{Layer, NodeId, Overlay, Plan, Shard, Visit, can::Can, layer::Seat};

/// The paths from one node to every shard, round the nodes that are unreachable.
#[derive(Debug, Clone)]
pub struct Routes {
    origin: NodeId,
    /// By shard. Empty where no replica is live.
    to_shards: Vec<Vec<NodeId>>,
}

impl Routes {
    /// Unreachable nodes keep their data, but neighbours take over their zones to pass queries on.
    pub fn new(overlay: &Overlay, origin: NodeId, unreachable: &BTreeSet<NodeId>) -> Self {
        let settings = overlay.settings();
        let mut cells = overlay.cells.clone();
        for member in
            unreachable.iter().filter(|id| **id != origin).filter_map(|id| overlay.member(*id))
        {
            cells[member.cell].take_over(member.id);
        }
        let home = overlay.member(origin).map(|member| member.cell);
        let mut routes = Self { origin, to_shards: Vec::new() };
        for layer in settings.all_layers() {
            let entry = overlay.grid.local_entry_point(layer);
            let start = home.map_or_else(|| vec![origin], |cell| cells[cell].route(origin, entry));
            let lookup = Lookup { overlay, cells: &cells, unreachable, layer, home, start: &start };
            routes.to_shards.extend(settings.shards_of(layer).map(|shard| lookup.nearest(shard)));
        }
        routes
    }

    /// One tree that reads each shard once, at its nearest live copy. For all shards of a layer
    /// that is the paper's broadcast, and for one shard its unicast or anycast.
    pub fn plan(&self, shards: impl IntoIterator<Item = Shard>) -> Plan {
        let mut plan = Plan { root: Visit::new(self.origin), unreachable: Vec::new() };
        for shard in shards {
            match self.to_shards.get(shard.0 as usize).filter(|path| !path.is_empty()) {
                Some(path) => plan.root.extend(path).shards.push(shard),
                None => plan.unreachable.push(shard),
            }
        }
        plan
    }
}

struct Lookup<'a> {
    overlay: &'a Overlay,
    cells: &'a [Can],
    unreachable: &'a BTreeSet<NodeId>,
    layer: Layer,
    home: Option<usize>,
    /// From the origin to the entry point.
    start: &'a [NodeId],
}

impl Lookup<'_> {
    fn nearest(&self, shard: Shard) -> Vec<NodeId> {
        (self.overlay.replicas[shard.0 as usize].iter())
            .filter(|(_, node)| !self.unreachable.contains(node))
            .map(|(seat, node)| self.path(*seat, *node))
            .min_by_key(Vec::len)
            .unwrap_or_default()
    }

    fn path(&self, seat: Seat, replica: NodeId) -> Vec<NodeId> {
        let entry = self.overlay.grid.local_entry_point(self.layer);
        let tribe = &self.overlay.tribes[usize::from(self.layer.0)];
        let seats = self.home.map_or_else(Vec::new, |cell| tribe.path(Seat::Cell(cell), seat));
        let relays = (seats.into_iter())
            .filter_map(|seat| seat.occupant(self.cells, entry))
            .filter(|node| !self.unreachable.contains(node));
        let mut path: Vec<NodeId> = Vec::new();
        for node in self.start.iter().copied().chain(relays).chain([replica]) {
            // A node that is met again cuts out the loop between.
            path.truncate(path.iter().position(|earlier| *earlier == node).unwrap_or(path.len()));
            path.push(node);
        }
        path
    }
}
