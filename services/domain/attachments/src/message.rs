//! What nodes say to each other about attachments.

use std::collections::BTreeSet;

use bytes::Bytes;
use overlay::NodeId;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

pub(crate) const CHANNEL: &str = "attachments-2";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Request {
    Keep {
        id: Uuid,
        bytes: Bytes,
    },
    Fetch {
        id: Uuid,
    },
    /// Its copy is out of date; or damaged, and then a keeper fetches another.
    Discard {
        id: Uuid,
    },
    /// Which of these it has.
    Holdings {
        ids: Vec<Uuid>,
    },
    /// A cached copy, which would have this score there.
    Offer {
        id: Uuid,
        score: u64,
        from: NodeId,
    },
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    Done { has_worked: bool },
    Blob { bytes: Option<Bytes> },
    Holdings { ids: BTreeSet<Uuid> },
}

impl Reply {
    pub fn is_yes(&self) -> bool {
        matches!(self, Self::Done { has_worked: true })
    }
}
