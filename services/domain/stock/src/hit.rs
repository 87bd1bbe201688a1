//! What a search finds, and how far it has come.

use epc::{Epc, Gtin};
use overlay::Shard;
use serde::{Deserialize, Serialize};

use crate::{Item, Price};

const MAX_CURSOR_BYTES: usize = 64 << 10;
const MAX_LEGS: usize = 64;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hit {
    Product(Gtin, Option<Price>),
    Attachment(String),
    Item(Epc, Item),
}

/// A hit's place in the order that all nodes agree on: its text's number or its day of expiry, and
/// an item's key.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Rank(pub i64, pub Vec<u8>);

pub(crate) type Found = Vec<(Rank, Hit)>;

/// Some shards, in order, and the last hit that they have given.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Leg {
    pub shards: Vec<Shard>,
    pub after: Rank,
}

/// What is left of a search. It names shards and not nodes, so that any node can go on with it,
/// whichever have failed meanwhile.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Rest(pub(crate) Vec<Leg>);

impl Rank {
    pub const START: Self = Self(-1, Vec::new());
}

impl Rest {
    pub fn encode(&self) -> Vec<u8> {
        let packed = |leg: &Leg| {
            let mut bits = vec![0_u8; leg.shards.last().map_or(0, |last| last.0 as usize / 8 + 1)];
            leg.shards.iter().for_each(|it| bits[it.0 as usize / 8] |= 1 << (it.0 % 8));
            (bits, leg.after.clone())
        };
        let bytes =
            postcard::to_stdvec(&Vec::from_iter(self.0.iter().map(packed))).unwrap_or_default();
        miniz_oxide::deflate::compress_to_vec(&bytes, 6)
    }

    pub fn decode(cursor: &[u8]) -> Option<Self> {
        let bytes =
            miniz_oxide::inflate::decompress_to_vec_with_limit(cursor, MAX_CURSOR_BYTES).ok()?;
        let legs: Vec<(Vec<u8>, Rank)> = postcard::from_bytes(&bytes).ok()?;
        let leg = |(bits, after): (Vec<u8>, Rank)| {
            let numbers = (0..8 * bits.len()).filter(|at| bits[at / 8] >> (at % 8) & 1 == 1);
            Leg { shards: numbers.map(|at| Shard(at as u32)).collect(), after }
        };
        (legs.len() <= MAX_LEGS).then(|| Self(legs.into_iter().map(leg).collect()))
    }
}
