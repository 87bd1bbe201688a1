//! A store with no disk and no threads, for the simulation. It passes the same contract.

use std::collections::{BTreeMap, BTreeSet};

use async_trait::async_trait;
use cluster::Position;
use epc::Identity;
use hierarchy::forest::Record;
use overlay::Slice;
use parking_lot::Mutex;
use tokio::sync::mpsc;
use uuid::Uuid;

use super::{Change, Checkpoint, Exported, ForestRow, Loaded, Scan, Store, StoreResult};
use crate::{Item, entry::Verdict, model::PastSighting, tally::TallyKey};

#[derive(Default)]
pub(crate) struct MemoryStore(Mutex<Tables>);

#[derive(Default, Clone)]
struct Tables {
    position: Position,
    slices: Option<BTreeSet<Slice>>,
    /// The latest change to each row of the small tables.
    changes: BTreeMap<String, Change>,
    items: BTreeMap<Identity, (Slice, Item, Vec<PastSighting>)>,
    tallies: BTreeMap<(Slice, TallyKey), u64>,
    verdicts: BTreeMap<Uuid, Verdict>,
    forest: BTreeMap<u64, ForestRow>,
}

impl Tables {
    fn loaded(&self) -> Loaded {
        let tallies =
            self.tallies.iter().map(|((slice, key), count)| (*slice, key.clone(), *count));
        Loaded {
            position: self.position,
            slices: self.slices.clone(),
            changes: self.changes.values().cloned().collect(),
            tallies: tallies.collect(),
            has_items: !self.items.is_empty(),
        }
    }

    fn rows(&self) -> impl Iterator<Item = (Identity, Slice, Item)> {
        self.items
            .iter()
            .map(|(identity, (slice, item, _))| (identity.clone(), *slice, item.clone()))
    }
}

/// The row that a change is to, and whether that then exists.
fn row_of(change: &Change) -> (String, bool) {
    match change {
        Change::Product(gtin, it) => (format!("product {gtin}"), it.is_some()),
        Change::Price(gtin, it) => (format!("price {gtin}"), it.is_some()),
        Change::Sighted(gtin) => (format!("sighted {gtin}"), true),
        Change::Bound(gtin) => (format!("bound {gtin}"), true),
        Change::Site(name, it) => (format!("site {name}"), it.is_some()),
        Change::Token(name, it) => (format!("token {name}"), it.is_some()),
        Change::Document(name, it) => (format!("{name:?}"), it.is_some()),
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
        // It takes time, so that a crash or a question can come in the middle.
        tokio::time::sleep(std::time::Duration::from_millis(40)).await;
        let tables = &mut *self.0.lock();
        if checkpoint.starts_over {
            *tables = Tables::default();
        }
        for change in &checkpoint.changes {
            match row_of(change) {
                (row, true) => tables.changes.insert(row, change.clone()),
                (row, false) => tables.changes.remove(&row),
            };
        }
        for (identity, slice, item) in checkpoint.items.iter().cloned() {
            let history = tables.items.remove(&identity).map(|row| row.2).unwrap_or_default();
            tables.items.insert(identity, (slice, item, history));
        }
        for (identity, past) in &checkpoint.history {
            let history = &mut tables.items.get_mut(identity).unwrap().2;
            history.retain(|it| (it.at, &it.location) != (past.at, &past.location));
            history.push(past.clone());
        }
        tables
            .tallies
            .extend(checkpoint.tallies.iter().cloned().map(|(slice, key, it)| ((slice, key), it)));
        tables
            .tallies
            .retain(|(slice, _), count| *count > 0 && !checkpoint.dropped.contains(slice));
        tables.items.retain(|_, (slice, ..)| !checkpoint.dropped.contains(slice));
        tables.verdicts.extend(checkpoint.verdicts.iter().cloned());
        for row in &checkpoint.forest_rows {
            tables.forest.retain(|at, _| *at > row.sequence || !Record::is_image(&row.record));
            tables.forest.insert(row.sequence, row.clone());
        }
        tables.slices = checkpoint.slices.clone().or(tables.slices.take());
        tables.position = checkpoint.position;
        Ok(())
    }

    async fn items(&self, identities: &[Identity]) -> StoreResult<Vec<(Identity, Slice, Item)>> {
        Ok(self.0.lock().rows().filter(|(identity, ..)| identities.contains(identity)).collect())
    }

    async fn scan(&self, scan: Scan<'_>) -> StoreResult<Vec<(Identity, Slice, Item)>> {
        tokio::time::sleep(std::time::Duration::from_millis(5)).await;
        let is_wanted = |(identity, _, item): &(Identity, Slice, Item)| {
            let (key, place) = (identity.key(), item.location.as_ref());
            *scan.after < *key
                && *key < *scan.before
                && place.is_some_and(|place| scan.within.is_none_or(|top| place.is_within(top)))
                && (!scan.only_clashes || item.details.as_ref().is_some_and(|it| it.tids.len() > 1))
        };
        Ok(self.0.lock().rows().filter(is_wanted).take(scan.limit).collect())
    }

    async fn history(&self, identity: &Identity) -> StoreResult<Vec<PastSighting>> {
        Ok(self.0.lock().items.get(identity).map(|row| row.2.clone()).unwrap_or_default())
    }

    async fn verdict(&self, command: Uuid) -> StoreResult<Option<Verdict>> {
        Ok(self.0.lock().verdicts.get(&command).cloned())
    }

    async fn export(&self, slices: &[Slice], to: mpsc::Sender<Exported>) -> StoreResult<()> {
        let tables = self.0.lock().clone();
        to.send(Exported::Start(tables.loaded())).await.ok();
        let mut items =
            Vec::from_iter(tables.items.into_iter().filter(|(_, it)| slices.contains(&it.0)));
        items.sort_by_key(|(_, (slice, ..))| *slice);
        for (identity, (slice, item, history)) in items {
            let none = history.is_empty().then_some(None);
            for past in history.into_iter().map(Some).chain(none) {
                to.send(Exported::Row(slice, identity.clone(), item.clone(), past)).await.ok();
            }
        }
        Ok(())
    }

    async fn close(&self) {}
}
