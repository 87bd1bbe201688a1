//! What the nodes of a cluster say to each other about readers.

use serde::{Deserialize, Serialize};

use crate::{Statuses, locating::LiveBatch};

pub(crate) const CHANNEL: &str = "readers-3";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Request {
    Locate(LiveBatch),
    /// Of one reader, or of all.
    Statuses {
        only: Option<String>,
    },
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    Located,
    /// The journal did not take what the reads change.
    Unavailable {
        cause: String,
    },
    Statuses {
        by_reader: Statuses,
    },
}
