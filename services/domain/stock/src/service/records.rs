//! Records, and the transfers of untagged goods that are kept as such.

use epc::Gtin;
use journal::Position;
use overlay::Shard;
use tokio::sync::watch;
use uuid::Uuid;

use super::Stock;
use crate::{
    Decided, Key, RecordPage, RecordQuery, Routed, ShardKey, Timestamp, Transfer, Write,
    WriteError, entry::Entry, ledger, message::Question,
};

impl Stock {
    /// Writes that fit in one entry are made all or none. It returns once this node has them.
    pub async fn write(&self, writes: &[Write]) -> Result<(), WriteError> {
        let position = self.append_rows(writes, |rows| Entry::Records(rows.into())).await?;
        let behind = || WriteError::Unavailable("this node is behind the journal".into());
        self.catches_up(position).await.then_some(()).ok_or_else(behind)
    }

    /// From one shard key, or from all.
    pub async fn records(
        &self,
        shard_key: Option<&ShardKey>,
        query: RecordQuery,
    ) -> Routed<RecordPage> {
        self.records_in(
            shard_key.map(|shard_key| self.origin.placement.record_shard(shard_key)),
            query,
        )
        .await
    }

    /// Tells of each change to the shared records.
    pub fn shared_changes(&self) -> watch::Receiver<()> {
        self.origin.shared.subscribe()
    }

    /// Tells of each entry that this node applies.
    pub fn progress(&self) -> watch::Receiver<Position> {
        self.origin.applied.subscribe()
    }

    /// What became of it or, if one with its id and product came before, of that one.
    pub async fn transfer(&self, transfer: Transfer) -> Result<Decided, WriteError> {
        let (shard, key) = (
            self.origin.placement.price_shard(transfer.product),
            ledger::verdict_key(transfer.id, transfer.product),
        );
        let position = self.append(&Entry::Transfer(transfer)).await?;
        let question = Question::Records(RecordQuery::of(key.range(), 1));
        let found = self.origin.ask(question, vec![shard], position, None).await;
        decoded(found.map(|answer| answer.records)).value.0.pop().ok_or_else(WriteError::undecided)
    }

    /// The transfers that have this id.
    pub async fn transfers_with(&self, id: Uuid) -> Routed<Vec<Decided>> {
        let query = RecordQuery::of(ledger::verdicts(id).range(), usize::MAX);
        decoded(self.records(None, query).await).map(|(all, _)| all)
    }

    /// The transfers that were carried out, the latest first, and what the next page comes after.
    /// A page may be short, or empty, before the end.
    pub async fn ledger(
        &self,
        product: Option<Gtin>,
        after: Option<Key>,
        limit: usize,
    ) -> Routed<(Vec<Decided>, Option<Key>)> {
        let query = RecordQuery::of(ledger::lines_after(Timestamp::NEVER), limit);
        let query = RecordQuery { is_backwards: true, ..query }.after(after);
        let shard = product.map(|gtin| self.origin.placement.price_shard(gtin));
        let mut page = decoded(self.records_in(shard, query).await);
        page.value.0.retain(|line| product.is_none_or(|gtin| gtin == line.transfer.product));
        page
    }

    async fn records_in(&self, shard: Option<Shard>, query: RecordQuery) -> Routed<RecordPage> {
        let all = || self.origin.placement.0.all_shards().collect();
        let shards: Vec<Shard> = shard.map_or_else(all, |shard| vec![shard]);
        self.ask(Question::Records(query), shards).await.map(|answer| answer.records)
    }
}

/// A record that cannot be read makes the answer incomplete.
fn decoded(mut page: Routed<RecordPage>) -> Routed<(Vec<Decided>, Option<Key>)> {
    let lines = Vec::from_iter(page.value.records.iter().flat_map(|(_, it)| ledger::read(it)));
    page.complete &= lines.len() == page.value.records.len();
    page.map(|page| (lines, page.next))
}
