//! A node's records and untagged balances: how entries change them, and how they are read.

use std::collections::BTreeMap;

use bytes::Bytes;
use journal::Position;
use overlay::Shard;

use super::{Node, apply::Applier};
use crate::{
    Key, RecordPage, RecordQuery, Transfer, Write, ledger,
    record::Row,
    store::{Change, StoreResult},
    tally::TallyKey,
};

/// About what a cached item takes.
const BYTES_PER_WEIGHT: usize = 128;

/// The records that the database does not have yet, so that reading one waits for no checkpoint.
#[derive(Default)]
pub(super) struct Unsaved(BTreeMap<Key, (Position, Shard, Bytes)>);

impl Unsaved {
    pub fn forget_through(&mut self, stored: Position) {
        self.0.retain(|_, (written, ..)| *written > stored);
    }
}

impl Node {
    pub(super) async fn records(
        &self,
        shards: &[Shard],
        query: &RecordQuery,
    ) -> StoreResult<RecordPage> {
        let mut unsaved = RecordPage::default();
        for range in query.ranges.iter().filter(|range| !range.is_empty()) {
            let all = self.unsaved_records.lock();
            let ours =
                all.0.range(range.clone()).filter(|(_, it)| shards.binary_search(&it.1).is_ok());
            let ours = ours.map(|(key, (.., value))| (key.clone(), value.clone()));
            // One more than the limit shows that the page is not the last.
            match query.is_backwards {
                true => unsaved.records.extend(ours.rev().take(query.limit.saturating_add(1))),
                false => unsaved.records.extend(ours.take(query.limit.saturating_add(1))),
            }
        }
        let mut page = self.store.records(shards, query).await?;
        page.merge(unsaved, query);
        Ok(page)
    }
}

impl Applier {
    pub fn write(&mut self, position: Position, writes: Vec<Write>) {
        for (index, write) in writes.into_iter().enumerate() {
            match write {
                Write::Share(key, value) => self.share(key, value),
                Write::Swap { key, old, new } => {
                    if self.node.with_catalogue(|all| all.shared(&key) == old.as_ref()) {
                        self.share(key, new);
                    }
                }
                write => match write.row(self.node.placement, position, index) {
                    Some(row) if self.held.contains(&row.shard) => self.keep(position, row),
                    _ => {}
                },
            }
        }
    }

    pub async fn transfer(&mut self, position: Position, transfer: Transfer) -> StoreResult<()> {
        let (node, product) = (self.node.clone(), transfer.product);
        self.note_sighted(product);
        let shard = node.placement.price_shard(product);
        let earlier = RecordQuery::of(ledger::verdict_key(transfer.id, product).range(), 1);
        if !self.held.contains(&shard)
            || !node.records(&[shard], &earlier).await?.records.is_empty()
        {
            return Ok(());
        }
        let decided = transfer.decide(|place| {
            let key = TallyKey::untagged(product, place);
            node.homes.read().tally(shard, &key)
        });
        for (place, change) in decided.changes() {
            let key = TallyKey::untagged(product, place);
            self.recount.push((shard, key.clone(), change));
            self.next.news.steps.add(shard, key, decided.transfer.at, change);
            self.changed_items += 1;
        }
        ledger::rows(&decided, node.placement).for_each(|row| self.keep(position, row));
        Ok(())
    }

    pub fn keep(&mut self, position: Position, row: Row) {
        let unsaved = (position, row.shard, row.value.clone());
        self.node.unsaved_records.lock().0.insert(row.key.clone(), unsaved);
        self.weight += 1 + row.value.len() / BYTES_PER_WEIGHT;
        self.next.records.push(row);
    }

    fn share(&mut self, key: Key, value: Option<Bytes>) {
        self.change(Change::Shared(key, value));
        self.node.shared.send_replace(());
    }
}
