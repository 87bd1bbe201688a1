//! A stocktake's log. Its entries are in postcard, so nothing in them may change within a version.

use bytes::Bytes;
use epc::{Epc, Gtin};
use serde::{Deserialize, Serialize};
use stock::{Key, Path, ShardKey, Timestamp, Write};
use uuid::Uuid;

use crate::{WorkError, WorkResult};

const LOGS: &str = "stocktake-log/1/";
/// With the longest paths and EPCs, an entry still fits in one of the journal's.
const ROWS_PER_ENTRY: usize = 1000;

/// A stocktake and its log are in one shard.
pub(super) fn shard_key(id: Uuid) -> ShardKey {
    ShardKey(id.as_bytes().into())
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Entry {
    Expected(Vec<Expected>),
    Reads(Vec<Read>),
    /// Nothing after the first of these counts.
    Closed(Closing),
    /// Each with whether it is its own read that is taken back, or its container's.
    TakenBack(Vec<(Epc, Source)>),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Closing {
    pub at: Timestamp,
    pub is_commit: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Expected {
    pub epc: Epc,
    pub product: Option<Gtin>,
    pub location: Option<Path>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Scan {
    pub epc: Epc,
    pub at: Timestamp,
    pub location: Path,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Read {
    pub scan: Scan,
    pub product: Option<Gtin>,
    pub source: Source,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Source {
    /// It was sent to the stocktake, and moves its item only at the commit.
    Sent,
    /// From a live reader, whose reads place their items by themselves.
    Live,
    /// Its container was read.
    Container,
}

pub(super) fn prefix(id: Uuid) -> Key {
    Key::of(LOGS).and(id)
}

pub(super) fn writes<T: Clone>(id: Uuid, rows: &[T], entry: fn(Vec<T>) -> Entry) -> Vec<Write> {
    rows.chunks(ROWS_PER_ENTRY)
        .map(|rows| Write::Append(shard_key(id), prefix(id), entry(rows.into()).encode()))
        .collect()
}

impl Entry {
    pub fn encode(&self) -> Bytes {
        postcard::to_stdvec(self).unwrap_or_default().into()
    }

    pub fn read(bytes: &[u8]) -> WorkResult<Self> {
        postcard::from_bytes(bytes).map_err(|_| WorkError::Unreadable)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bytes are spelt out from postcard's wire format. If this fails, old stocktakes would too.
    #[test]
    fn version_1_keeps_its_bytes() {
        let (epc, tag): (Epc, _) = ("BEEF".parse().unwrap(), "0010 010442454546 02000000");
        let (product, location): (_, Path) = (Some(Gtin::from_body(5)), "a".parse().unwrap());
        let expected = Expected { epc: epc.clone(), product, location: Some(location.clone()) };
        let read = Read {
            scan: Scan { epc: epc.clone(), at: Timestamp(1), location },
            product,
            source: Source::Container,
        };
        for (entry, bytes) in [
            (Entry::Expected(vec![expected]), format!("00 01 {tag} 0105 010161")),
            (Entry::Reads(vec![read]), format!("01 01 {tag} 02 0161 0105 02")),
            (Entry::Closed(Closing { at: Timestamp(1), is_commit: true }), "02 02 01".into()),
            (Entry::TakenBack(vec![(epc, Source::Sent)]), format!("03 01 {tag} 00")),
        ] {
            assert_eq!(Entry::read(&hex::decode(bytes.replace(' ', "")).unwrap()).unwrap(), entry);
        }
    }
}
