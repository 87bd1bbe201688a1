//! What the collectors of a cluster say to each other.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use ale::{Signal, Tag};
use bytes::Bytes;
use epc::Epc;
use journal::Position;
use overlay::NodeId;
use serde::{Deserialize, Serialize};
use stock::Timestamp;

use crate::SubscriberStatus;

pub(crate) const CHANNEL: &str = "ale-2";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Request {
    /// Is answered once the definitions reflect the journal up to here.
    Follow {
        position: Position,
    },
    Listen {
        interests: BTreeSet<Interest>,
    },
    Read {
        reader: String,
        reads: Vec<ForwardedRead>,
    },
    HttpTrigger {
        name: String,
    },
    GpiTrigger {
        reader: String,
        port: u16,
        is_high: bool,
    },
    Poll {
        spec: String,
    },
    Subscribers {
        spec: String,
    },
    States,
    /// Each of these readers had reads at that time, which the node did not take.
    Missed {
        gaps: BTreeMap<String, Timestamp>,
    },
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    Done,
    /// An ECReports element's content, deflated.
    Reports {
        deflated: Bytes,
    },
    PollFailed {
        reason: String,
    },
    Subscribers {
        statuses: Vec<SubscriberStatus>,
    },
    /// The requested specs that the node runs, each with whether it is active.
    States {
        is_active: BTreeMap<String, bool>,
    },
}

/// A node's interest in a base reader's reads, with these banks.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Interest {
    pub reader: String,
    pub node: NodeId,
    pub tid: bool,
    pub user: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ForwardedRead {
    epc: Epc,
    at: Timestamp,
    tid: Option<Arc<str>>,
    user: Option<Arc<str>>,
}

impl From<ForwardedRead> for Tag {
    fn from(ForwardedRead { epc, at, tid, user }: ForwardedRead) -> Self {
        Self { tid, user, ..Self::new(epc, at.to_utc()) }
    }
}

impl Request {
    pub fn read(reader: &str, tags: &[Tag]) -> Self {
        let read = |Tag { epc, tid, user, last_seen, .. }| ForwardedRead {
            epc,
            at: Timestamp(last_seen.timestamp_micros()),
            tid,
            user,
        };
        Self::Read { reader: reader.into(), reads: tags.iter().cloned().map(read).collect() }
    }

    pub fn trigger(signal: Signal<'_>) -> Self {
        match signal {
            Signal::Http(name) => Self::HttpTrigger { name: name.into() },
            Signal::Gpi { reader, port, is_high } => {
                Self::GpiTrigger { reader: reader.into(), port, is_high }
            }
        }
    }
}
