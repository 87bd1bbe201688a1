//! What the stock was, and how it has changed.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use bytes::Bytes;
use epc::Epc;
use futures_util::{Stream, stream};
use model::{Movement, Sighting, Timestamp};
use query::Routed;
use replica::Entry;
use tokio::{sync::broadcast::error::RecvError, time::sleep};

use super::stock::Stock;
use crate::{
    catalogue::Catalogue,
    change::StockChange,
    queries::{ListMovements, PastCounts},
    report::{Group, GroupBy, MovementQuery},
    retention,
    selection::Scope,
};

const HORIZON_INTERVAL: Duration = Duration::from_secs(3600);
const RETRY_PAUSE: Duration = Duration::from_secs(10);

/// An entry of the journal, which is decoded only if it is looked at.
pub struct Applied(Bytes);

impl Applied {
    pub fn sightings(&self) -> Vec<Sighting> {
        let Ok(Entry::Change(StockChange::Facts { facts, .. })) = Entry::decode(&self.0) else {
            return Vec::new();
        };
        facts.into_sightings()
    }
}

impl Stock {
    /// The count at each of the times, which must be in order. The scope's filter must be coarse.
    pub async fn counts_at(&self, scope: &Scope, times: &[Timestamp]) -> Routed<Vec<u64>> {
        let mut found =
            self.ask_homes(scope, |selection| PastCounts { selection, times: times.into() }).await;
        found.complete &= times.first().is_none_or(|first| self.remembers(*first));
        found.value.resize(times.len(), 0);
        found
    }

    /// As [`Self::breakdown`], at a time or now.
    pub async fn breakdown_at(
        &self,
        scope: &Scope,
        by: GroupBy,
        time: Option<Timestamp>,
    ) -> Routed<BTreeMap<Group, u64>> {
        self.breakdown_page(scope, by, time, None, usize::MAX).await
    }

    pub async fn movements(&self, query: MovementQuery) -> Routed<Vec<(Epc, Movement)>> {
        let placement = self.state().placement;
        let homes: BTreeSet<_> = match &query.items {
            Some(items) => items.iter().map(|identity| placement.home(identity)).collect(),
            None => placement.0.all_shards().collect(),
        };
        self.ask(ListMovements { query }, homes).await
    }

    /// The last reads and departures that this node has applied since it started, the latest first.
    pub fn recent_sightings(&self, limit: usize) -> Vec<Sighting> {
        let entries = self.state().derived.recent_sightings.lock().clone().into_iter();
        entries.flat_map(|it| Applied(it).sightings().into_iter().rev()).take(limit).collect()
    }

    /// The entries from now on, whichever node they came by. A slow listener gets `None` for some.
    pub fn applied(&self) -> impl Stream<Item = Option<Applied>> + use<> {
        stream::unfold(self.origin.entries.subscribe(), async |mut entries| {
            let entry = entries.recv().await;
            (entry != Err(RecvError::Closed)).then(|| (entry.ok().map(Applied), entries))
        })
    }

    /// Moves the horizon each midnight in UTC, for as long as the node runs.
    pub fn keep_history_for(&self, days: u16) {
        let stock = self.clone();
        self.origin.node.tasks.spawn(async move {
            loop {
                let (wanted, key) = (Timestamp::midnight_days_ago(days.into()), retention::key());
                let old = stock.current_catalogue(|all| all.shared(&key).cloned());
                let is_due = old.as_ref().is_none_or(|old| retention::read(old) < wanted);
                let new = Some(wanted.0.to_be_bytes().to_vec().into());
                let has_failed = is_due && stock.compare_and_set(key, old, new).await.is_err();
                sleep(if has_failed { RETRY_PAUSE } else { HORIZON_INTERVAL }).await;
            }
        });
    }

    pub(super) fn remembers(&self, time: Timestamp) -> bool {
        time >= self.current_catalogue(Catalogue::horizon)
    }
}
