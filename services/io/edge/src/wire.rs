//! What edges say to the service and to each other, as CBOR. Versions may differ between them, so a
//! new field needs a default.

use std::sync::Arc;

use overlay::{Advert, Chain};
use readers::{Notes, Statuses};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};
use stock::{Timestamp, WriteError};

use crate::{
    batch::Batch,
    ids::{Ids, Run},
    setup::Setup,
    spool::Holdings,
};

pub const MEDIA_TYPE: &str = "application/cbor";

#[derive(Debug, thiserror::Error)]
pub enum MessageError {
    #[error("the body is not an edge's message, or is from a newer Stockmesh")]
    Unreadable,
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Write(#[from] WriteError),
}

/// What an edge tells of itself.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct EdgeStatus {
    /// The reads of which it has the first copy.
    pub backlog: u64,
    /// The reads of which it has a spare copy.
    pub copies: u64,
    pub copies_wanted: u8,
    pub used_bytes: u64,
    pub spool_bytes: u64,
    /// At the last minute's rate, if nothing were delivered.
    pub seconds_until_full: Option<u64>,
    pub peers: u16,
    pub peers_up: u16,
    pub warning: Option<String>,
    /// Where people at its site can reach it.
    pub url: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum ToService {
    Report(Report),
    Delivery(Delivery),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    pub status: EdgeStatus,
    /// Those that it connects to, and those with which something was amiss.
    pub readers: Statuses,
    /// Those whose receipts it wants.
    pub runs: Vec<Run>,
    pub setup_hash: Option<[u8; 32]>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Reported {
    pub now: Timestamp,
    pub delivered: Ids,
    /// Unless the edge has it.
    pub setup: Option<Setup>,
}

/// It is answered with `()`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Delivery {
    pub run: Run,
    pub batches: Vec<Batch>,
    /// Only on the first try, straight after the reads.
    pub live: Option<FirstTry>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct FirstTry {
    /// By the service's clock. Later, the edge has given up, and the reads count as held.
    pub until: Timestamp,
    /// The readers that have been heard from.
    pub readers: Vec<(Arc<str>, Notes)>,
    /// It came after the reads.
    pub signal: Option<Signal>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Signal {
    pub reader: Arc<str>,
    pub port: u16,
    pub is_high: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum ToPeer {
    /// It is answered with [`News`].
    Advertise { runs: Vec<Run>, wants_setup: bool },
    /// It is answered with the chain as it has become.
    Copy { run: Run, batch: Batch, chain: Chain },
    /// It is answered with the [`Holdings`] of these runs.
    List { runs: Vec<Run> },
}

#[derive(Serialize, Deserialize)]
pub(crate) struct News {
    pub advert: Advert,
    pub delivered: Ids,
    /// The runs of which it is delivering the first copies.
    pub delivering: Vec<Run>,
    pub setup: Option<Setup>,
}

impl Setup {
    pub fn hash(&self) -> [u8; 32] {
        Sha256::digest(encode(self)).into()
    }
}

pub(crate) fn of_runs(holdings: Holdings, runs: &[Run]) -> Holdings {
    holdings.into_iter().map(|(rank, ids)| (rank, ids.of_runs(runs))).collect()
}

pub(crate) fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(message, &mut bytes).map(|()| bytes).unwrap_or_default()
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, MessageError> {
    ciborium::from_reader(bytes).map_err(|_| MessageError::Unreadable)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn an_earlier_edges_notes_are_read() {
        let parts = json!({"inventory": true, "antenna 2": false});
        let sent = json!({"is_interrupted": true, "is_new": false, "parts": parts});
        let notes: Notes = decode(&encode(&sent)).unwrap();
        assert_eq!(decode::<Value>(&encode(&notes)).unwrap()["parts"], parts);
    }
}
