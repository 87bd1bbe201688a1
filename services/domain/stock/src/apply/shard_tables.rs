//! The stock's tables, as the engine drives them.

use std::sync::{Arc, atomic::Ordering};

use async_trait::async_trait;
use blocking::aside;
use journal::Position;
use model::Patch;
use overlay::Shard;
use replica::{Held, ShardTables};
use store::StoreResult;
use tokio::sync::oneshot;

use super::{
    items::MAX_INLINE_EDITS,
    tables::{Pending, TableRows, TablesWriter},
};
use crate::{change::StockChange, database::RowChange, tally_key::TallyKey};

#[async_trait]
impl ShardTables<StockChange> for TablesWriter {
    type Rows = TableRows;

    async fn apply(&mut self, held: &Held, change: StockChange) -> StoreResult<()> {
        match change {
            StockChange::Facts { facts, horizon } => self.take_facts(held, facts, horizon).await?,
            StockChange::Counted(counted) => Arc::make_mut(&mut self.counted).add(counted),
            StockChange::Products(products) => {
                for product in products {
                    if let Patch::Set(price) = product.price
                        && held.contains(self.homes.placement.price_shard(product.gtin))
                    {
                        self.change(RowChange::Price(product.gtin, price));
                    }
                }
            }
            StockChange::Stocked(_)
            | StockChange::Site(..)
            | StockChange::Token(..)
            | StockChange::Trees(_)
            | StockChange::Documents(_) => {}
        }
        Ok(())
    }

    fn finish(&mut self, position: Position) {
        let Pending { recount, changed_tallies, changed_items, changed_before, .. } =
            &mut self.pending;
        if !recount.is_empty() {
            aside(recount.len() > MAX_INLINE_EDITS, || {
                self.state.homes.recount(recount, position);
                changed_tallies.extend(recount.drain(..).map(|(shard, key, _)| (shard, key)));
            });
        }
        if std::mem::replace(changed_before, *changed_items) < *changed_items {
            self.state.last_change.store(position.0, Ordering::Release);
        }
    }

    fn add_shard(&mut self, shard: Shard, position: Position) {
        self.state.homes.add(shard, position);
    }

    /// What follows from the items is worked out anew.
    fn install(&mut self, TableRows { changes, items, mut history, tallies, .. }: TableRows) {
        let untold = items.iter().filter(|(.., item)| item.is_untold());
        let untold = untold.map(|(container, ..)| RowChange::Untold(container.clone(), true));
        let prices = changes.into_iter().filter(|it| matches!(it, RowChange::Price(..)));
        prices.chain(untold).for_each(|change| self.change(change));
        let Pending { rows, recount, .. } = &mut self.pending;
        let balances =
            tallies.into_iter().filter(|(_, key, count)| key.tag.is_none() && *count > 0);
        recount.extend(balances.map(|(shard, key, count)| (shard, key, count as i64)));
        rows.history.append(&mut history);
        for (identity, shard, item) in items {
            recount.extend(TallyKey::of(&identity, &item).map(|key| (shard, key, 1)));
            rows.lots.extend(item.details.iter().flat_map(|it| it.lots()).cloned());
            self.state.items.lock().insert_unsaved(identity, shard, item);
        }
    }

    fn give_up(&mut self, shards: &[Shard]) -> TableRows {
        let placement = self.homes.placement;
        let mut priced = Vec::from_iter(self.state.prices.read().keys().copied());
        priced.retain(|gtin| shards.contains(&placement.price_shard(*gtin)));
        priced.into_iter().for_each(|gtin| self.change(RowChange::Price(gtin, None)));
        let mut untold = self.state.untold.read().clone();
        untold.retain(|container| shards.contains(&placement.home(container)));
        untold.into_iter().for_each(|container| self.change(RowChange::Untold(container, false)));
        let rows = self.take_unsaved();
        shards.iter().for_each(|shard| self.state.items.lock().remove_shard(*shard));
        self.state.homes.retain(|shard| !shards.contains(shard));
        rows
    }

    fn unsaved(&self) -> usize {
        let Pending { rows, changed_items, fetched, .. } = &self.pending;
        (*changed_items).max(rows.history.len() / 2) + rows.changes.len() + fetched
    }

    fn checkpoint_size(&self) -> usize {
        self.limits.checkpoint_size(self.state.items.lock().is_whole())
    }

    fn take_unsaved(&mut self) -> TableRows {
        let Pending { rows, changed_tallies, .. } = std::mem::take(&mut self.pending);
        let items = self.state.items.lock().take_unsaved();
        let homes = self.state.homes.read();
        let count =
            |(shard, key): (Shard, TallyKey)| (shard, key.clone(), homes.tally(shard, &key));
        let (saving, last_save) = oneshot::channel();
        self.last_save = Some(last_save);
        TableRows {
            items,
            tallies: changed_tallies.into_iter().map(count).collect(),
            saving: Some(saving),
            ..rows
        }
    }

    fn note_saved(&mut self) {
        if self.state.items.lock().is_overfull() {
            aside(true, || self.state.items.lock().evict());
        }
    }
}
