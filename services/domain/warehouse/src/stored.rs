//! Finds the warehouse's records.

use bytes::Bytes;
use serde::de::DeserializeOwned;
use stock::{Key, RecordQuery, Routed, ShardKey};

use crate::{Warehouse, WorkResult, json::decode};

/// The values, and what the next page comes after.
pub type Page<T> = Routed<(Vec<T>, Option<Key>)>;

impl Warehouse {
    /// The shared records under a prefix as this node has them, each with its bytes.
    pub(crate) fn shared_under<T: DeserializeOwned>(&self, prefix: &Key) -> Vec<(T, Bytes)> {
        let all = self.stock().current_catalogue(|all| {
            Vec::from_iter(all.shared_under(prefix).map(|(_, bytes)| bytes.clone()))
        });
        all.into_iter().filter_map(|bytes| Some((decode(&bytes).ok()?, bytes))).collect()
    }

    /// One record. If another node has only just written it, it is looked for again.
    pub(crate) async fn find<T: DeserializeOwned>(
        &self,
        shard_key: &ShardKey,
        key: &Key,
    ) -> WorkResult<Option<T>> {
        let query = || self.stock().records(Some(shard_key), RecordQuery::of(key.range(), 1));
        let mut page = query().await;
        if page.value.records.is_empty() && self.stock().is_cluster() {
            self.stock().look_for_head().await;
            page = query().await;
        }
        crate::error::whole(page)?.records.first().map(|(_, bytes)| decode(bytes)).transpose()
    }

    /// A page of the records of one kind, from the last key back.
    pub(crate) async fn latest<T: DeserializeOwned>(
        &self,
        kind: &str,
        after: Option<Key>,
        limit: usize,
    ) -> WorkResult<Page<T>> {
        let query =
            RecordQuery { is_backwards: true, ..RecordQuery::of(Key::of(kind).range(), limit) };
        let page = self.stock().records(None, query.after(after)).await;
        let values =
            page.value.records.iter().map(|(_, it)| decode(it)).collect::<WorkResult<_>>()?;
        Ok(page.map(|page| (values, page.next)))
    }
}
