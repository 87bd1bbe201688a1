use serde::{Deserialize, Serialize};

use crate::{
    Grid, Layer, Member, MemberEvent, NodeId, Point, Settings, Shard,
    can::Can,
    layer::{Seat, holding_seats, region_rank},
    tribe::Tribe,
};

/// How many lines of the member log a view was computed from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Epoch(pub u64);

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum MembershipError {
    #[error("the member log must have one founding, as its first line")]
    NotFounded,
    #[error("slots must be a perfect square, and shards and replicas at least 1")]
    BadSettings,
    #[error("placement version {0} is from a newer Stockmesh")]
    UnknownPlacement(u32),
    #[error("a node named {0} is already a member")]
    DuplicateNode(String),
    #[error("no member is named {0}")]
    UnknownNode(String),
    #[error("site {0} already has a node for every entry point")]
    SiteFull(String),
}

/// The cells, the layers and the replicas of every shard at one epoch.
#[derive(Debug, Clone)]
pub struct Overlay {
    epoch: Epoch,
    settings: Settings,
    pub(crate) grid: Grid,
    members: Vec<Member>,
    pub(crate) down: Vec<Member>,
    /// By node ID.
    pub(crate) names: Vec<String>,
    sites: Vec<String>,
    pub(crate) cells: Vec<Can>,
    pub(crate) tribes: Vec<Tribe<Seat>>,
    /// By shard.
    pub(crate) replicas: Vec<Vec<(Seat, NodeId)>>,
}

impl Overlay {
    pub fn from_log(log: &[MemberEvent]) -> Result<Self, MembershipError> {
        let Some((&MemberEvent::Founded(settings), changes)) = log.split_first() else {
            return Err(MembershipError::NotFounded);
        };
        if settings.placement != Settings::PLACEMENT {
            return Err(MembershipError::UnknownPlacement(settings.placement));
        }
        let grid = Grid::new(0, settings.slots)
            .filter(|_| settings.replicas > 0 && settings.shards_per_layer > 0)
            .ok_or(MembershipError::BadSettings)?;
        let mut overlay = Self {
            epoch: Epoch(log.len() as u64),
            settings,
            grid,
            members: Vec::new(),
            down: Vec::new(),
            names: Vec::new(),
            sites: Vec::new(),
            cells: Vec::new(),
            tribes: vec![Tribe::new(); usize::from(settings.slots)],
            replicas: Vec::new(),
        };
        for change in changes {
            match change {
                MemberEvent::Founded(_) => return Err(MembershipError::NotFounded),
                MemberEvent::Joined { name, site, position, capacity } => {
                    overlay.join(name, site, *position, *capacity)?
                }
                MemberEvent::Left { name } => {
                    if overlay.down.extract_if(.., |down| down.name == *name).count() == 0 {
                        overlay.leave(name)?;
                    }
                }
                MemberEvent::Down { name } => {
                    let member = overlay.leave(name)?;
                    overlay.down.push(member);
                }
                MemberEvent::Ready => {}
            }
        }
        overlay.seat_guests();
        overlay.replicas = settings.all_shards().map(|shard| overlay.place(shard)).collect();
        Ok(overlay)
    }

    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// The members in the order of joining.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    pub fn member(&self, id: NodeId) -> Option<&Member> {
        self.members.iter().find(|member| member.id == id)
    }

    /// The member's node ID in the paper's notation, such as `01|10|11|11`.
    pub fn address(&self, member: &Member) -> String {
        self.grid.address(self.grid.in_cell(Grid::cell(member.cell as u32), member.position))
    }

    pub fn replicas(&self, shard: Shard) -> impl Iterator<Item = NodeId> {
        self.replicas.get(shard.0 as usize).into_iter().flatten().map(|(_, node)| *node)
    }

    pub fn holds(&self, node: NodeId, shard: Shard) -> bool {
        self.replicas(shard).any(|replica| replica == node)
    }

    pub fn shards_held_by(&self, node: NodeId) -> impl Iterator<Item = Shard> {
        self.settings.all_shards().filter(move |shard| self.holds(node, *shard))
    }

    /// The nodes of a layer: the owner of its entry point in each cell, and any guests.
    pub fn layer_members(&self, layer: Layer) -> Vec<NodeId> {
        let seats = self.tribes.get(usize::from(layer.0)).map(|tribe| tribe.owners_from(0));
        let mut nodes: Vec<NodeId> =
            seats.into_iter().flatten().filter_map(|seat| self.occupant(seat, layer)).collect();
        nodes.sort();
        nodes.dedup();
        nodes
    }

    /// CAN's route from a member to the layer's entry point in its own cell, with both ends.
    pub fn path_to_entry_point(&self, from: &Member, layer: Layer) -> Vec<NodeId> {
        self.cells[from.cell].route(from.id, self.grid.local_entry_point(layer))
    }

    fn occupant(&self, seat: Seat, layer: Layer) -> Option<NodeId> {
        seat.occupant(&self.cells, self.grid.local_entry_point(layer))
    }

    fn join(
        &mut self,
        name: &str,
        site: &str,
        at: Option<Point>,
        capacity: u8,
    ) -> Result<(), MembershipError> {
        if self.members.iter().any(|member| member.name == name) {
            return Err(MembershipError::DuplicateNode(name.into()));
        }
        let cell = self.sites.iter().position(|known| known == site).unwrap_or(self.sites.len());
        if cell == self.sites.len() {
            self.sites.push(site.into());
            self.cells.push(Can::new(self.grid.side()));
            self.grid = self.grid.with_cells(self.cells.len());
        }
        if self.cells[cell].is_empty() {
            for (layer, tribe) in self.tribes.iter_mut().enumerate() {
                tribe.join(Seat::Cell(cell), region_rank(layer));
            }
        }
        let known = self.names.iter().position(|known| known == name);
        let id = NodeId(known.unwrap_or(self.names.len()) as u32);
        self.names.extend(known.is_none().then(|| name.into()));
        self.down.retain(|down| down.id != id);
        let position =
            self.cells[cell].join(id, at).ok_or_else(|| MembershipError::SiteFull(site.into()))?;
        self.members.push(Member {
            id,
            name: name.into(),
            site: site.into(),
            capacity,
            cell,
            position,
        });
        Ok(())
    }

    fn leave(&mut self, name: &str) -> Result<Member, MembershipError> {
        let index = self.members.iter().position(|member| member.name == name);
        let index = index.ok_or_else(|| MembershipError::UnknownNode(name.into()))?;
        let member = self.members.remove(index);
        let Member { id, cell, .. } = member;
        self.cells[cell].take_over(id);
        if self.cells[cell].is_empty() {
            self.tribes.iter_mut().for_each(|tribe| tribe.leave(Seat::Cell(cell)));
        }
        Ok(member)
    }

    /// A layer too small for the replica count takes in the nodes nearest to its entry points.
    fn seat_guests(&mut self) {
        let seated = self.cells.iter().filter(|can| !can.is_empty()).count();
        let lacking = usize::from(self.settings.replicas).saturating_sub(seated);
        if lacking == 0 {
            return;
        }
        for (layer, tribe) in self.settings.all_layers().zip(&mut self.tribes) {
            let entry = self.grid.local_entry_point(layer);
            let mut others: Vec<(u32, NodeId)> = (self.members.iter())
                .filter_map(|other| {
                    Some((self.cells[other.cell].distance(other.id, entry)?, other.id))
                })
                .filter(|(distance, _)| *distance > 0)
                .collect();
            others.sort();
            for (_, guest) in others.into_iter().take(lacking) {
                tribe.join(Seat::Guest(guest), region_rank(usize::from(layer.0)));
            }
        }
    }

    fn place(&self, shard: Shard) -> Vec<(Seat, NodeId)> {
        let layer = self.settings.layer_of_shard(shard);
        holding_seats(&self.tribes[usize::from(layer.0)], shard, self.settings.replicas)
            .into_iter()
            .filter_map(|seat| Some((seat, self.occupant(seat, layer)?)))
            .collect()
    }
}
