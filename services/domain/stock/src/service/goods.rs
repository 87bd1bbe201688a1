//! The transfers of untagged goods.

use epc::Gtin;
use model::{Decided, Timestamp, Transfer};
use query::Routed;
use replica::WriteError;
use store::{Key, RecordPage, RecordQuery};
use uuid::Uuid;

use super::stock::Stock;
use crate::ledger;

impl Stock {
    /// What became of it or, if one with its id and product came before, of that one.
    pub async fn transfer(&self, transfer: Transfer) -> Result<Decided, WriteError> {
        self.decide(transfer).await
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
        let shard = product.map(|gtin| self.state().placement.price_shard(gtin));
        let mut page = decoded(self.records_in(shard, query).await);
        page.value.0.retain(|line| product.is_none_or(|gtin| gtin == line.transfer.product));
        page
    }
}

/// A record that cannot be read makes the answer incomplete.
fn decoded(mut page: Routed<RecordPage>) -> Routed<(Vec<Decided>, Option<Key>)> {
    let lines = Vec::from_iter(page.value.records.iter().flat_map(|(_, it)| ledger::read(it)));
    page.complete &= lines.len() == page.value.records.len();
    page.map(|page| (lines, page.next))
}
