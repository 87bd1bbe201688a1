//! What nodes say to each other on the bus.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use epc::{Epc, Gtin, Identity};
use journal::Position;
use overlay::{Epoch, NodeId, Shard, Stage, Visit};
use search::{Query, Summary};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::{
    Group, Item, Movement, MovementQuery, Path, Price, RecordPage, RecordQuery, Step, Timestamp,
    audit::Audit,
    hit::{Found, Rank},
    report::GroupQuery,
    selection::Selection,
    tally::{Both, TallyKey},
};

/// A query, with the receiver's part of the plan.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Request {
    pub(crate) epoch: Epoch,
    /// The answer must reflect the journal up to here.
    pub(crate) position: Position,
    pub(crate) from: Option<NodeId>,
    pub(crate) visit: Visit,
    pub(crate) question: Arc<Question>,
    /// For a k-cast, how many are still to be found.
    pub(crate) wanted: Option<u64>,
}

impl Request {
    /// The bus's channel. Its version must change with any type that a message contains.
    pub(crate) const CHANNEL: &str = "stock-4";

    /// For one node alone.
    pub(crate) fn direct(
        node: NodeId,
        epoch: Epoch,
        position: Position,
        shards: Vec<Shard>,
        question: Question,
    ) -> Self {
        let visit = Visit { node, shards, next: Vec::new() };
        Self { epoch, position, from: None, visit, question: question.into(), wanted: None }
    }

    pub(crate) fn keep_alive(node: NodeId, epoch: Epoch, gossip: Gossip) -> Self {
        Self::direct(node, epoch, Position::default(), Vec::new(), Question::KeepAlive(gossip))
    }

    /// The shards that the receiver is to read.
    pub fn shards(&self) -> &[Shard] {
        &self.visit.shards
    }

    /// Whether nodes send this of their own accord, and not for someone who asked.
    pub fn is_upkeep(&self) -> bool {
        matches!(
            *self.question,
            Question::Digests { .. } | Question::KeepAlive(_) | Question::Carry | Question::Summary
        )
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Question {
    Count(Selection, Source),
    Breakdown(Selection, GroupQuery),
    /// Each product with its price shard.
    Prices(Vec<(Shard, Gtin)>),
    /// Each item with its home.
    Lookup(Vec<(Shard, Identity)>),
    /// The counts at each of some times, which are in order.
    Past(Selection, Vec<Timestamp>),
    Movements(MovementQuery),
    Records(RecordQuery),
    /// Has the shards' containers tell their contents where they went. It counts those that did.
    Carry,
    /// An item's movements after a time.
    History {
        identity: Identity,
        after: Option<Timestamp>,
        limit: usize,
    },
    Items {
        selection: Selection,
        after: Option<Identity>,
        limit: usize,
    },
    /// Items that have been read with more than one TID.
    Clashes {
        after: Option<Identity>,
        limit: usize,
    },
    Search {
        query: Arc<Query>,
        after: Rank,
        limit: usize,
    },
    Summary,
    /// What it found for the journal's entry with this id.
    Audit(Uuid),
    /// Has it write the shards to the archive.
    Snapshot,
    /// Has it delete the shards, which it then copies anew.
    GiveUp,
    /// The tallies of the homes that changed after `since`, for the shards that the asker mirrors.
    Digests {
        mirrored: Arc<BTreeSet<Shard>>,
        since: Position,
    },
    /// It is answered with the node's status.
    KeepAlive(Gossip),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum News {
    Unreachable(NodeId),
    /// In queries a second.
    Load(NodeId, u32),
}

pub(crate) type Gossip = Vec<(News, Stage)>;

/// Where a count is taken from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Source {
    /// The items' own shards.
    Homes,
    /// The products' layers: their SGTINs, and what homes have sent them of bound tags.
    ProductLayers,
    /// What homes have sent to the sites' layers.
    SiteLayers,
}

/// One home's absolute tallies, each addressed to the shard that mirrors it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Digest {
    pub home: Shard,
    pub changed_at: Position,
    pub places: Vec<(Shard, Path, Both<u64>)>,
    pub bound: Vec<(Shard, TallyKey, u64)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct NodeStatus {
    /// How far it has applied the journal, has that on disk, and has the homes' tallies.
    pub applied: Position,
    pub stored: Position,
    pub mirrored: Position,
    /// The latest epoch for which it has all its shards.
    pub ready_for: Epoch,
    /// Whether it cannot apply the journal or write its database.
    pub has_fault: bool,
}

/// The parts that a query does not ask for stay empty, so that all answers merge alike.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Answer {
    pub count: u64,
    /// An entry point knows that there is nothing to find in its layer.
    pub is_final: bool,
    /// A mirror did not stand at the position asked for, so the homes must be asked.
    pub is_stale: bool,
    pub groups: BTreeMap<Group, u64>,
    pub prices: BTreeMap<Gtin, Price>,
    pub items: Vec<(Epc, Item)>,
    pub movements: Vec<Movement>,
    /// The count at each of the times asked about.
    pub past: Vec<u64>,
    pub moved: Vec<(Epc, Movement)>,
    pub records: RecordPage,
    pub found: Found,
    /// Shards in which a super-peer knows that a search has nothing to find.
    pub pruned: BTreeSet<Shard>,
    pub summary: Option<Summary>,
    pub audit: Option<Result<Audit, String>>,
    /// The latest entry that any of the nodes has applied, or written, to move a container's contents.
    pub carried_at: Position,
    pub digests: Vec<Digest>,
    pub status: Option<NodeStatus>,
}

impl Answer {
    pub fn merge(&mut self, mut other: Self, question: &Question) {
        self.count += other.count;
        self.is_final |= other.is_final;
        self.is_stale |= other.is_stale;
        if self.groups.is_empty() {
            std::mem::swap(&mut self.groups, &mut other.groups);
        }
        for (group, count) in other.groups {
            *self.groups.entry(group).or_default() += count;
        }
        self.prices.append(&mut other.prices);
        self.items.append(&mut other.items);
        if let Question::Items { limit, .. } | Question::Clashes { limit, .. } = question {
            self.items.sort_by(|(a, _), (b, _)| a.identity.cmp(&b.identity));
            self.items.truncate(*limit);
        }
        self.movements.append(&mut other.movements);
        self.past.resize(self.past.len().max(other.past.len()), 0);
        self.past.iter_mut().zip(other.past).for_each(|(ours, theirs)| *ours += theirs);
        self.moved.append(&mut other.moved);
        match question {
            Question::Breakdown(_, query) => {
                while self.groups.len() > query.limit {
                    self.groups.pop_last();
                }
            }
            Question::Movements(query) => query.cut(&mut self.moved),
            Question::Search { limit, .. } => {
                self.found.append(&mut other.found);
                self.found.sort_by(|(a, _), (b, _)| a.cmp(b));
                self.found.truncate(*limit);
            }
            Question::Records(query) => self.records.merge(other.records, query),
            _ => {}
        }
        self.carried_at = self.carried_at.max(other.carried_at);
        self.digests.append(&mut other.digests);
    }

    /// Whether a k-cast can stop.
    pub fn suffices(&self, wanted: Option<u64>) -> bool {
        self.is_final || wanted.is_some_and(|wanted| self.count >= wanted)
    }
}

/// What a node and those beneath it found, and what happened on the way.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Reply {
    pub(crate) answer: Answer,
    pub(crate) steps: Vec<Step>,
    /// Shards that were to be read, and were not.
    pub(crate) missed: Vec<Shard>,
    /// The latest that any of the nodes knows.
    pub(crate) epoch: Epoch,
}

impl Reply {
    pub(crate) fn merge(&mut self, mut other: Self, question: &Question) {
        self.answer.merge(other.answer, question);
        self.steps.append(&mut other.steps);
        self.missed.append(&mut other.missed);
        self.epoch = self.epoch.max(other.epoch);
    }
}
