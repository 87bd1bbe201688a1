use serde::{Deserialize, Serialize};

use crate::{Point, Settings};

/// A node's number, given when its name first joins and never to another name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub u32);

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
    /// It has become unreachable. It holds nothing until it joins again, and is listed until it leaves.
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
