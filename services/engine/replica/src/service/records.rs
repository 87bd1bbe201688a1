use overlay::Shard;
use query::Routed;
use store::{RecordPage, RecordQuery, ShardKey};

use super::{error::WriteError, handle::Service};
use crate::{
    entry::{Entry, Write},
    machine::Machine,
    records::FindRecords,
};

impl<M: Machine> Service<M> {
    /// Writes that fit in one entry are made all or none. It returns once this node has them.
    pub async fn write(&self, writes: &[Write]) -> Result<(), WriteError> {
        let position = self.append_rows(writes, |rows| Entry::Records(rows.into())).await?;
        self.catches_up(position).await.then_some(()).ok_or_else(WriteError::behind)
    }

    /// From the shard of a shard key, or from all.
    pub async fn records(
        &self,
        shard_key: Option<&ShardKey>,
        query: RecordQuery,
    ) -> Routed<RecordPage> {
        self.records_in(shard_key.map(|it| it.shard(self.member().settings)), query).await
    }

    pub async fn records_in(&self, shard: Option<Shard>, query: RecordQuery) -> Routed<RecordPage> {
        let all = || self.member().settings.all_shards().collect();
        let shards = shard.map_or_else(all, |shard| vec![shard]);
        self.query(&*self.origin.records, FindRecords { query }, shards).await
    }
}
