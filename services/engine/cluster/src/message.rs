//! What nodes say to each other on the bus.

use bytes::Bytes;
use journal::{Bus, Position};
use overlay::{Epoch, NodeId, Shard, Stage, Visit};
use serde::{Deserialize, Serialize};

pub type NodeBus = dyn Bus<Request, Reply>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Request {
    /// It changes nothing at the node.
    Query(QueryRequest),
    KeepAlive {
        epoch: Epoch,
        gossip: Vec<(News, Stage)>,
    },
    /// Has the node write these shards to the archive.
    Snapshot {
        shards: Vec<Shard>,
    },
    /// Has the node delete these shards, which it then copies anew.
    GiveUp {
        shards: Vec<Shard>,
    },
}

impl Request {
    /// The bus's channel. Its version changes only if an earlier node would mistake a message.
    pub const CHANNEL: &str = "stock-5";
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Reply {
    Query(QueryReply),
    Status { epoch: Epoch, status: NodeStatus },
    Done,
    Failed,
}

/// A query, with the receiver's part of the plan.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct QueryRequest {
    pub kind: String,
    pub query: Bytes,
    pub epoch: Epoch,
    /// The answer must reflect the journal up to here.
    pub position: Position,
    pub from: Option<NodeId>,
    pub visit: Visit,
    /// For a k-cast, how many are still to be found.
    pub wanted: Option<u64>,
    /// Whether a node sent it of its own accord, and not for someone who asked.
    pub is_upkeep: bool,
}

/// What a node and those beneath it found, and what happened on the way.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct QueryReply<Answer = Bytes> {
    pub answer: Answer,
    pub steps: Vec<Step>,
    /// Shards that were to be read, and were not.
    pub missed: Vec<Shard>,
    /// The latest that any of the nodes knows.
    pub epoch: Epoch,
}

/// The arrival of a query at a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub node: NodeId,
    /// The sender, or `None` at the node where the query was asked.
    pub from: Option<NodeId>,
    pub outcome: Outcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome {
    Read {
        shards: usize,
    },
    Relayed,
    /// It answered, but was behind the journal, lacked a shard or could not read its database.
    Unable,
    Unreachable,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum News {
    Unreachable { node: NodeId },
    Load { node: NodeId, queries_per_second: u32 },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct NodeStatus {
    /// How far it has applied the journal, has that on disk, and has what it derives from other nodes.
    pub applied: Position,
    pub stored: Position,
    pub derived: Position,
    /// The latest epoch for which it has all its shards.
    pub ready_for: Epoch,
    /// Whether it cannot apply the journal or write its database.
    pub has_fault: bool,
}
