use std::sync::Arc;

use bytes::Bytes;
use journal::Position;
use overlay::{Settings, Shard};
use store::{Key, RecordPage, RecordQuery, RecordRow, StoreResult};

use crate::{
    machine::{Held, Machine, ShardTables, TableRows},
    records::Records,
};

/// About what one row of a domain's table takes in memory.
const BYTES_PER_ROW: usize = 128;

/// Changes some shards: a node's own, or those of a copy. A command sees just its own shard through it.
pub struct ShardTxn<M: Machine> {
    /// The domain's own tables. A command must touch only its own shard in them.
    pub tables: M::Tables,
    pub(crate) settings: Settings,
    pub(crate) held: Held,
    pub(crate) records: Arc<Records>,
    /// The shard that is being changed, and how many records the current entry has appended.
    pub(crate) shard: Shard,
    pub(crate) appended: u32,
    pub(crate) unsaved_records: Vec<RecordRow>,
    /// What those take in memory, in rows.
    weight: usize,
}

impl<M: Machine> ShardTxn<M> {
    pub fn shard(&self) -> Shard {
        self.shard
    }

    pub async fn get(&mut self, key: &Key) -> StoreResult<Option<Bytes>> {
        self.records.get(self.shard, key).await
    }

    pub async fn records(&mut self, query: &RecordQuery) -> StoreResult<RecordPage> {
        self.records.page(&[self.shard], query).await
    }

    pub fn put(&mut self, key: Key, value: Bytes) {
        self.keep(RecordRow { shard: self.shard, key, value });
    }

    /// Its key is the prefix, followed by bytes that sort in the journal's order.
    pub fn append(&mut self, prefix: Key, value: Bytes) {
        let key = prefix.and(self.held.position.0.to_be_bytes()).and(self.appended.to_be_bytes());
        self.appended += 1;
        self.put(key, value);
    }

    pub(crate) fn new(
        tables: M::Tables,
        settings: Settings,
        records: Arc<Records>,
        position: Position,
    ) -> Self {
        let (held, unsaved_records) = (Held { position, ..Held::default() }, Vec::new());
        Self {
            tables,
            settings,
            held,
            records,
            shard: Shard(0),
            appended: 0,
            unsaved_records,
            weight: 0,
        }
    }

    /// Takes on a shard, which has the journal up to `since` once it has been filled.
    pub(crate) fn add_shard(&mut self, shard: Shard, since: Position) {
        self.held.since.insert(shard, since);
        self.tables.add_shard(shard, since);
    }

    pub(crate) fn install(&mut self, records: Vec<RecordRow>, tables: TableRows<M>) {
        records.into_iter().for_each(|row| self.keep(row));
        self.tables.install(tables);
        self.tables.finish(self.held.position);
    }

    pub(crate) fn unsaved(&self) -> usize {
        self.tables.unsaved() + self.weight
    }

    pub(crate) fn take_records(&mut self) -> Vec<RecordRow> {
        self.weight = 0;
        std::mem::take(&mut self.unsaved_records)
    }

    fn keep(&mut self, row: RecordRow) {
        self.records.insert(self.held.position, row.clone());
        self.weight += 1 + row.value.len() / BYTES_PER_ROW;
        self.unsaved_records.push(row);
    }
}
