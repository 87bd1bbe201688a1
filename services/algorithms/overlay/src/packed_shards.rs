//! For `#[serde(with)]`: a list of shards as one string of bytes. Most queries name thousands, and
//! encoding them one by one would cost more than answering.

use std::fmt;

use serde::{Deserializer, Serializer, de};

use crate::shard::Shard;

pub fn serialize<S: Serializer>(shards: &[Shard], to: S) -> Result<S::Ok, S::Error> {
    to.serialize_bytes(&pack(shards))
}

pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Shard>, D::Error> {
    from.deserialize_bytes(Packed)
}

#[inline(never)]
fn pack(shards: &[Shard]) -> Vec<u8> {
    shards.iter().flat_map(|shard| shard.0.to_le_bytes()).collect()
}

#[inline(never)]
fn unpack(bytes: &[u8]) -> Option<Vec<Shard>> {
    let (numbers, []) = bytes.as_chunks() else { return None };
    Some(numbers.iter().map(|number| Shard(u32::from_le_bytes(*number))).collect())
}

struct Packed;

impl de::Visitor<'_> for Packed {
    type Value = Vec<Shard>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("four bytes for each shard")
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Vec<Shard>, E> {
        unpack(bytes).ok_or_else(|| E::invalid_length(bytes.len(), &self))
    }
}
