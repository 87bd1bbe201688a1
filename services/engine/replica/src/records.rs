//! The records of a node's shards, whether or not its database has them yet.

use std::{collections::BTreeMap, sync::Arc};

use bytes::Bytes;
use journal::Position;
use overlay::Shard;
use parking_lot::Mutex;
use query::Query;
use serde::{Deserialize, Serialize};
use store::{Key, RecordPage, RecordQuery, RecordRow, RecordStore, StoreResult};

use crate::verdicts::RecentVerdicts;

#[derive(Default)]
pub(crate) struct Records {
    /// A copy has none.
    store: Option<Arc<dyn RecordStore>>,
    /// They are read from here, so that reading one waits for no checkpoint.
    unsaved: Mutex<BTreeMap<Key, (Position, Shard, Bytes)>>,
    pub verdicts: RecentVerdicts,
}

impl Records {
    pub fn stored_in(store: Arc<dyn RecordStore>) -> Self {
        Self { store: Some(store), ..Self::default() }
    }

    pub fn insert(&self, position: Position, RecordRow { shard, key, value }: RecordRow) {
        self.unsaved.lock().insert(key, (position, shard, value));
    }

    pub fn note_saved(&self, through: Position) {
        self.unsaved.lock().retain(|_, (written, ..)| *written > through);
    }

    pub async fn get(&self, shard: Shard, key: &Key) -> StoreResult<Option<Bytes>> {
        let query = RecordQuery::of(key.clone()..key.clone().successor(), 1);
        Ok(self.page(&[shard], &query).await?.records.pop().map(|(_, value)| value))
    }

    /// The shards are in order.
    pub async fn page(&self, shards: &[Shard], query: &RecordQuery) -> StoreResult<RecordPage> {
        let mut unsaved = RecordPage::default();
        for range in query.ranges.iter().filter(|range| !range.is_empty()) {
            let all = self.unsaved.lock();
            let ours =
                all.range(range.clone()).filter(|(_, it)| shards.binary_search(&it.1).is_ok());
            let ours = ours.map(|(key, (.., value))| (key.clone(), value.clone()));
            // One more than the limit shows that the page is not the last.
            match query.is_backwards {
                true => unsaved.records.extend(ours.rev().take(query.limit.saturating_add(1))),
                false => unsaved.records.extend(ours.take(query.limit.saturating_add(1))),
            }
        }
        let mut page = match &self.store {
            Some(store) => store.records(shards, query).await?,
            None => RecordPage::default(),
        };
        page.merge(unsaved, query);
        Ok(page)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct FindRecords {
    pub query: RecordQuery,
}

impl Query for FindRecords {
    const KIND: &str = "records";
    type State = Records;
    type Answer = RecordPage;

    async fn answer(
        &self,
        records: &Records,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<RecordPage> {
        records.page(shards, &self.query).await
    }

    fn merge(&self, all: &mut RecordPage, more: RecordPage) {
        all.merge(more, &self.query);
    }
}

/// The verdict on a command, from the one shard that decided it.
#[derive(Serialize, Deserialize)]
pub(crate) struct FindVerdict {
    pub id: uuid::Uuid,
    pub key: Option<Key>,
}

impl Query for FindVerdict {
    const KIND: &str = "verdict";
    type State = Records;
    type Answer = Option<Bytes>;

    async fn answer(
        &self,
        records: &Records,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Option<Bytes>> {
        match (records.verdicts.get(self.id), &self.key, shards) {
            (None, Some(key), [shard]) => records.get(*shard, key).await,
            (recent, ..) => Ok(recent),
        }
    }

    fn merge(&self, all: &mut Option<Bytes>, more: Option<Bytes>) {
        *all = more.or(all.take());
    }
}
