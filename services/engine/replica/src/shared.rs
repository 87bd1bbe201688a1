use std::{collections::BTreeMap, ops::Range};

use bytes::Bytes;
use store::Key;

/// The records that every node has in memory. There should be few, and each small.
#[derive(Debug, Default)]
pub struct SharedRecords {
    records: BTreeMap<Key, Bytes>,
    counts_by_kind: BTreeMap<Vec<u8>, usize>,
}

impl SharedRecords {
    pub fn get(&self, key: &Key) -> Option<&Bytes> {
        self.records.get(key)
    }

    /// Those whose keys start with `prefix`, in order.
    pub fn under(&self, prefix: &Key) -> impl Iterator<Item = (&Key, &Bytes)> + use<'_> {
        self.records.range(prefix.range())
    }

    /// The same, from the one that follows `after`.
    pub fn after(
        &self,
        prefix: &Key,
        after: Option<&Key>,
    ) -> impl Iterator<Item = (&Key, &Bytes)> + use<'_> {
        let Range { start, end } = prefix.range();
        let first = after.map(|key| key.clone().successor()).unwrap_or_default();
        self.records.range(first.clamp(start, end.clone())..end)
    }

    /// How many there are of a kind, such as `reorder-point/1/`.
    pub fn count(&self, kind: &str) -> usize {
        self.counts_by_kind.get(kind.as_bytes()).copied().unwrap_or(0)
    }

    /// `None` deletes.
    pub fn set(&mut self, key: Key, value: Option<Bytes>) {
        let had = self.records.remove(&key).is_some();
        let count = self.counts_by_kind.entry(key.kind().into()).or_default();
        *count = *count + usize::from(value.is_some()) - usize::from(had);
        self.records.extend(value.map(|value| (key, value)));
    }
}
