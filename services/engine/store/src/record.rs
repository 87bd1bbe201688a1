//! Records: values under ordered keys.
//!
//! A key starts with its kind and the version of its value's format, as in `audit/1/`. A record
//! lives in the shard that its shard key hashes to.

use async_trait::async_trait;
use bytes::Bytes;
use overlay::{Settings, Shard};
use serde::{Deserialize, Serialize};
use values::Timestamp;

use crate::error::StoreResult;

/// An answer ends with the record that brings it to this size.
const MAX_PAGE_BYTES: usize = 4 << 20;

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key(pub Vec<u8>);

impl Key {
    pub fn of(kind: &str) -> Self {
        Self(kind.into())
    }

    pub fn and(mut self, part: impl AsRef<[u8]>) -> Self {
        self.0.extend_from_slice(part.as_ref());
        self
    }

    /// Adds eight bytes that sort as times do.
    pub fn and_time(self, time: Timestamp) -> Self {
        self.and((time.0.cast_unsigned() ^ 1 << 63).to_be_bytes())
    }

    /// Its kind and version, as in `audit/1/`.
    pub fn kind(&self) -> &[u8] {
        let parts = self.0.split_inclusive(|byte| *byte == b'/');
        &self.0[..parts.take(2).map(<[u8]>::len).sum()]
    }

    /// The very next key.
    pub fn successor(self) -> Self {
        self.and([0])
    }

    /// All keys that start with this one.
    pub fn range(&self) -> KeyRange {
        let mut end = self.0.clone();
        while end.pop_if(|byte| *byte == u8::MAX).is_some() {}
        end.last_mut().into_iter().for_each(|byte| *byte += 1);
        self.clone()..Self(end)
    }
}

pub type KeyRange = std::ops::Range<Key>;

/// Records with the same shard key are in the same shard.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShardKey(pub Vec<u8>);

impl ShardKey {
    pub fn shard(&self, settings: Settings) -> Shard {
        settings.shard_anywhere(&self.0)
    }
}

#[async_trait]
pub trait RecordStore: Send + Sync {
    /// The shards are in order.
    async fn records(&self, shards: &[Shard], query: &RecordQuery) -> StoreResult<RecordPage>;
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RecordRow {
    pub shard: Shard,
    pub key: Key,
    pub value: Bytes,
}

/// Asks for the first records of some ranges, or for the last.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RecordQuery {
    /// If there are several, all their keys are read, so each should have few.
    pub ranges: Vec<KeyRange>,
    pub is_backwards: bool,
    pub limit: usize,
}

impl RecordQuery {
    pub fn of(range: KeyRange, limit: usize) -> Self {
        Self { ranges: vec![range], is_backwards: false, limit }
    }

    /// Leaves out all up to a key, and that key.
    pub fn after(mut self, key: Option<Key>) -> Self {
        for (range, key) in self.ranges.iter_mut().filter_map(|it| Some((it, key.clone()?))) {
            match self.is_backwards {
                true => range.end = key.min(range.end.clone()),
                false => range.start = key.successor().max(range.start.clone()),
            }
        }
        self.ranges.retain(|range| !range.is_empty());
        self
    }

    pub fn is_full(&self, count: usize, bytes: usize) -> bool {
        count >= self.limit || bytes >= MAX_PAGE_BYTES
    }
}

/// In the order asked for.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecordPage {
    pub records: Vec<(Key, Bytes)>,
    /// Set if there may be more after this key.
    pub next: Option<Key>,
}

impl RecordPage {
    /// Of two records with one key, that of `newer` stands.
    pub fn merge(&mut self, newer: Self, query: &RecordQuery) {
        let order = |a: &Key, b: &Key| if query.is_backwards { b.cmp(a) } else { a.cmp(b) };
        self.next = self.next.take().into_iter().chain(newer.next).min_by(order);
        self.records.splice(..0, newer.records);
        self.records.sort_by(|(a, _), (b, _)| order(a, b));
        self.records.dedup_by(|(a, _), (b, _)| a == b);
        self.records.retain(|(key, _)| self.next.as_ref().is_none_or(|it| order(key, it).is_le()));
        let mut bytes = 0;
        let last = (1..).zip(&self.records).position(|(count, (_, value))| {
            bytes += value.len();
            query.is_full(count, bytes)
        });
        if let Some(last) = last.filter(|last| last + 1 < self.records.len()) {
            self.records.truncate(last + 1);
            self.next = Some(self.records[last].0.clone());
        }
    }
}
