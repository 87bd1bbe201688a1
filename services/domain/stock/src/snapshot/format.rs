//! A part's bytes: a version byte, and then postcard, deflated. As in the journal, nothing may
//! change within a version in any type that a part contains.

use bytes::Bytes;
use epc::{Gtin, Identity};
use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec};
use overlay::Shard;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use model::{Item, PastSighting, Path, Price};
use replica::snapshot::{SnapshotError, SnapshotResult};
use store::Key;

/// The definitions are the same in all versions.
const VERSION: u8 = 3;
const FASTEST: u8 = 1;

/// All that a shard has. Its tallies follow from its items and balances.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardData {
    pub shard: Shard,
    pub prices: Vec<(Gtin, Price)>,
    pub items: Vec<StoredItem>,
    pub balances: Vec<((Gtin, Path), u64)>,
    pub records: Vec<(Key, Bytes)>,
}

impl ShardData {
    pub fn empty(shard: Shard) -> Self {
        let (prices, items, balances, records) = Default::default();
        Self { shard, prices, items, balances, records }
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredItem {
    pub identity: Identity,
    pub item: Item,
    pub history: Vec<PastSighting>,
}

pub(super) fn encode(content: &impl Serialize) -> SnapshotResult<Bytes> {
    let bytes = postcard::to_stdvec(content).map_err(|_| SnapshotError::Unreadable)?;
    Ok([vec![VERSION], compress_to_vec(&bytes, FASTEST)].concat().into())
}

pub(super) fn decode<T: DeserializeOwned>(part: &[u8]) -> SnapshotResult<T> {
    let known = part.split_first().filter(|(version, _)| (1..=VERSION).contains(version));
    let bytes = known.and_then(|(_, rest)| decompress_to_vec(rest).ok());
    bytes.and_then(|bytes| postcard::from_bytes(&bytes).ok()).ok_or(SnapshotError::Unreadable)
}
