use serde::{Deserialize, Serialize};

use crate::Point;

/// A node's number, given when its name first joins and never to another name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub u32);

/// What a cluster fixes when it is founded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Settings {
    /// The paper's T: how many layers there are. A perfect square.
    pub slots: u16,
    #[serde(rename = "slices_per_layer")]
    pub shards_per_layer: u8,
    /// The paper's r: how many nodes hold each shard.
    pub replicas: u8,
    /// The version of the rules that place shards on nodes.
    pub placement: u32,
}

impl Settings {
    pub const PLACEMENT: u32 = 1;

    pub fn with_replicas(replicas: u8) -> Self {
        Self { slots: 400, shards_per_layer: 8, replicas, placement: Self::PLACEMENT }
    }
}

/// One line of the member log.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum MemberEvent {
    Founded(Settings),
    Joined {
        name: String,
        site: String,
        /// Where in its cell the node stands. Without one it halves the largest zone.
        position: Option<Point>,
        /// Its share of the ring, beside the other nodes' capacities.
        #[serde(default = "one")]
        capacity: u8,
    },
    Left {
        name: String,
    },
    /// It fell unreachable. It holds nothing until it joins again, and is listed until it leaves.
    Down {
        name: String,
    },
    /// Every member has the shards that the lines above give it.
    Ready,
}

fn one() -> u8 {
    1
}

impl MemberEvent {
    pub fn joined(name: &str, site: &str) -> Self {
        Self::Joined { name: name.into(), site: site.into(), position: None, capacity: 1 }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Member {
    pub id: NodeId,
    pub name: String,
    pub site: String,
    pub capacity: u8,
    pub(crate) cell: usize,
    pub(crate) position: Point,
}
