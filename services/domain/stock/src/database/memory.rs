//! A store with no disk and no threads, for the simulation. It passes the same contract.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::{Range, RangeInclusive},
};

use async_trait::async_trait;
use chrono::NaiveDate;
use epc::Identity;
use journal::Position;
use overlay::Shard;
use parking_lot::Mutex;
use search::Term;
use tokio::sync::mpsc;
use xmltree::forest::ForestRecord;

use model::{Amendment, Item, PastSighting, Timestamp};
use store::{Key, RecordPage, RecordQuery, RecordRow, RecordStore, StoreResult, Stored};

use super::{
    Checkpoint, Described, Detail, Exported, ForestRow, Loaded, RowChange, Scan, Store, Trace,
    TraceSink, Traced,
};
use crate::{
    ledger,
    tally_key::TallyKey,
    text::{Text, texts},
};

#[derive(Default)]
pub(crate) struct MemoryStore(Mutex<Tables>);

#[derive(Default, Clone)]
struct Tables {
    position: Position,
    shards: Option<BTreeSet<Shard>>,
    /// The latest change to each row of the small tables.
    changes: BTreeMap<String, RowChange>,
    items: BTreeMap<Identity, (Shard, Item, Vec<PastSighting>)>,
    tallies: BTreeMap<(Shard, TallyKey), u64>,
    records: BTreeMap<Key, RecordRow>,
    texts: BTreeMap<i64, Option<Text>>,
    forest: BTreeMap<u64, ForestRow>,
}

impl Tables {
    fn loaded(&self) -> Loaded {
        let tallies =
            self.tallies.iter().map(|((shard, key), count)| (*shard, key.clone(), *count));
        Loaded {
            stored: Stored { position: self.position, shards: self.shards.clone() },
            changes: self.changes.values().cloned().collect(),
            tallies: tallies.collect(),
            has_items: !self.items.is_empty(),
        }
    }

    fn rows(&self) -> impl Iterator<Item = (Identity, Shard, Item)> {
        self.items
            .iter()
            .map(|(identity, (shard, item, _))| (identity.clone(), *shard, item.clone()))
    }
}

/// The row that a change is to, and whether that then exists.
fn row_of(change: &RowChange) -> (String, bool) {
    match change {
        RowChange::Product(gtin, it) => (format!("product {gtin}"), it.is_some()),
        RowChange::Price(gtin, it) => (format!("price {gtin}"), it.is_some()),
        RowChange::Sighted(gtin) => (format!("sighted {gtin}"), true),
        RowChange::Bound(gtin) => (format!("bound {gtin}"), true),
        RowChange::Site(name, it) => (format!("site {name}"), it.is_some()),
        RowChange::Token(name, it) => (format!("token {name}"), it.is_some()),
        RowChange::Document(name, it) => (format!("{name:?}"), it.is_some()),
        RowChange::Shared(key, it) => (format!("{key:?}"), it.is_some()),
        RowChange::Untold(identity, it) => (format!("{identity:?}"), *it),
    }
}

#[async_trait]
impl RecordStore for MemoryStore {
    async fn records(&self, shards: &[Shard], query: &RecordQuery) -> StoreResult<RecordPage> {
        let is_wanted = |row: &&RecordRow| {
            shards.contains(&row.shard) && query.ranges.iter().any(|it| it.contains(&row.key))
        };
        let (tables, mut page) = (self.0.lock(), RecordPage::default());
        let rows = tables.records.values().filter(is_wanted);
        let records = rows.map(|row| (row.key.clone(), row.value.clone())).collect();
        page.merge(RecordPage { records, next: None }, query);
        Ok(page)
    }
}

#[async_trait]
impl Store for MemoryStore {
    async fn load(&self) -> StoreResult<Loaded> {
        Ok(self.0.lock().loaded())
    }

    async fn forest(&self) -> StoreResult<Vec<ForestRow>> {
        Ok(self.0.lock().forest.values().cloned().collect())
    }

    async fn save(&self, checkpoint: &Checkpoint) -> StoreResult<()> {
        // It takes time, so that a crash or a query can come in the middle.
        tokio::time::sleep(std::time::Duration::from_millis(40)).await;
        let tables = &mut *self.0.lock();
        if checkpoint.engine.starts_over {
            *tables = Tables::default();
        }
        for change in &checkpoint.changes {
            match row_of(change) {
                (row, true) => tables.changes.insert(row, change.clone()),
                (row, false) => tables.changes.remove(&row),
            };
        }
        for (identity, shard, item) in checkpoint.items.iter().cloned() {
            let history = tables.items.remove(&identity).map(|row| row.2).unwrap_or_default();
            tables.items.insert(identity, (shard, item, history));
        }
        for (identity, amendment) in &checkpoint.history {
            let history = &mut tables.items.get_mut(identity).unwrap().2;
            *history = Amendment::apply_all([amendment].into_iter(), history);
        }
        tables
            .tallies
            .extend(checkpoint.tallies.iter().cloned().map(|(shard, key, it)| ((shard, key), it)));
        tables
            .tallies
            .retain(|(shard, _), count| *count > 0 && !checkpoint.engine.dropped.contains(shard));
        tables.items.retain(|_, (shard, ..)| !checkpoint.engine.dropped.contains(shard));
        tables
            .records
            .extend(checkpoint.engine.records.iter().map(|row| (row.key.clone(), row.clone())));
        tables.records.retain(|_, row| !checkpoint.engine.dropped.contains(&row.shard));
        tables.texts.extend(texts(&checkpoint.changes, &checkpoint.lots));
        for row in &checkpoint.forest_rows {
            tables
                .forest
                .retain(|at, _| *at > row.sequence || !ForestRecord::is_image(&row.record));
            tables.forest.insert(row.sequence, row.clone());
        }
        tables.shards = checkpoint.engine.shards.clone().or(tables.shards.take());
        tables.position = checkpoint.engine.position;
        Ok(())
    }

    async fn items(&self, identities: &[Identity]) -> StoreResult<Vec<(Identity, Shard, Item)>> {
        Ok(self.0.lock().rows().filter(|(identity, ..)| identities.contains(identity)).collect())
    }

    async fn identities(&self, after: &[u8], limit: usize) -> StoreResult<Vec<Identity>> {
        let tables = self.0.lock();
        Ok(tables.items.keys().filter(|it| *it.key() > *after).take(limit).cloned().collect())
    }

    async fn scan(&self, scan: Scan<'_>) -> StoreResult<Vec<(Identity, Shard, Item)>> {
        tokio::time::sleep(std::time::Duration::from_millis(5)).await;
        let is_wanted = |(identity, _, item): &(Identity, Shard, Item)| {
            let (key, place) = (identity.key(), item.location.as_ref());
            *scan.after < *key
                && *key < *scan.before
                && place.is_some_and(|place| scan.within.is_none_or(|top| place.is_within(top)))
                && (!scan.only_clashes || item.details.as_ref().is_some_and(|it| it.tids.len() > 1))
        };
        Ok(self.0.lock().rows().filter(is_wanted).take(scan.limit).collect())
    }

    async fn histories(&self, identities: &[Identity]) -> StoreResult<Vec<Vec<PastSighting>>> {
        let tables = self.0.lock();
        Ok(identities
            .iter()
            .map(|it| tables.items.get(it).map(|row| row.2.clone()).unwrap_or_default())
            .collect())
    }

    async fn history(
        &self,
        identity: &Identity,
        from: Timestamp,
        limit: usize,
    ) -> StoreResult<Vec<PastSighting>> {
        let all = self.histories(std::slice::from_ref(identity)).await?.concat();
        Ok(all.into_iter().filter(|past| past.at >= from).take(limit).collect())
    }

    async fn trace(&self, trace: Trace<'_>, take: TraceSink<'_>) -> StoreResult<()> {
        let (tables, Trace { shards, moved_after, .. }) = (self.0.lock(), trace);
        if trace.limit.is_none() {
            for ((shard, key), count) in tables.tallies.iter().filter(|it| shards.contains(&it.0.0))
            {
                take(*shard, Traced::Tally(key.clone(), *count))?;
            }
            let lines = tables.records.range(ledger::lines_after(moved_after));
            for (_, line) in lines.filter(|(_, row)| shards.contains(&row.shard)) {
                take(line.shard, Traced::Transfer(line.value.clone()))?;
            }
        }
        for (start, end) in trace.ranges {
            let moved = tables.items.iter().filter(|(identity, (shard, item, _))| {
                let moved_at = if item.travel.is_some() { item.last_at } else { item.first_at };
                (start..end).contains(&&identity.key())
                    && shards.contains(shard)
                    && moved_at > moved_after
            });
            for (identity, (shard, item, history)) in moved.take(trace.limit.unwrap_or(usize::MAX))
            {
                take(*shard, Traced::Item(identity.clone(), item.clone(), history.clone()))?;
            }
        }
        Ok(())
    }

    async fn texts(
        &self,
        terms: &[Term],
        numbers: Range<i64>,
        limit: usize,
    ) -> StoreResult<Vec<(i64, String)>> {
        let tables = self.0.lock();
        let all =
            tables.texts.range(numbers).filter_map(|(number, it)| Some((*number, it.as_ref()?)));
        let found = all.filter(|(_, text)| terms.iter().all(|term| term.is_in(&text.words)));
        Ok(found.map(|(number, text)| (number, text.name.clone())).take(limit).collect())
    }

    async fn described(&self, wanted: Described<'_>) -> StoreResult<Vec<(Identity, Shard, Item)>> {
        let value = |item: &Item| match wanted.detail {
            Detail::Lot => item.lot().map(String::from),
            Detail::Expiry => item.expires().map(|date| date.to_string()),
        };
        let mut rows = Vec::from_iter(self.0.lock().rows().filter(|(identity, _, item)| {
            value(item).is_some_and(|it| {
                (&*it, &*identity.key()) > (wanted.from, wanted.after) && *it <= *wanted.to
            })
        }));
        rows.sort_by_key(|(.., item)| value(item));
        rows.truncate(wanted.limit);
        Ok(rows)
    }

    async fn expiries(&self) -> StoreResult<Option<RangeInclusive<NaiveDate>>> {
        let all = BTreeSet::from_iter(self.0.lock().rows().filter_map(|(.., item)| item.expires()));
        Ok(all.first().zip(all.last()).map(|(first, last)| *first..=*last))
    }

    async fn forget(&self, horizon: Timestamp, _: &[u8], _: usize) -> StoreResult<Option<Vec<u8>>> {
        for (_, item, history) in self.0.lock().items.values_mut() {
            let all = Vec::from_iter(history.iter().cloned().chain(item.stay().take(1)));
            history.retain(|past| {
                !all.iter()
                    .any(|it| it.at > past.at && it.at <= horizon && it.location != past.location)
            });
        }
        Ok(None)
    }

    async fn export(&self, shards: &[Shard], to: mpsc::Sender<Exported>) -> StoreResult<()> {
        let tables = self.0.lock().clone();
        to.send(Exported::Start(tables.loaded())).await.ok();
        let mut rows = Vec::new();
        for (identity, (shard, item, history)) in tables.items {
            let none = history.is_empty().then_some(None);
            for past in history.into_iter().map(Some).chain(none) {
                rows.push((shard, Exported::Row(shard, identity.clone(), item.clone(), past)));
            }
        }
        rows.extend(tables.records.into_values().map(|row| (row.shard, Exported::Record(row))));
        rows.sort_by_key(|(shard, _)| *shard);
        for (_, row) in rows.into_iter().filter(|(shard, _)| shards.contains(shard)) {
            to.send(row).await.ok();
        }
        Ok(())
    }

    async fn close(&self) {}
}
