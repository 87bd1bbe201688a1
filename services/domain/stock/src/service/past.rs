//! What the stock was, and how it has changed.

use std::collections::{BTreeMap, BTreeSet};

use epc::Epc;

use super::{Applied, Stock};
use crate::{
    Catalogue, Group, GroupBy, Movement, MovementQuery, Routed, Scope, Sighting, Timestamp,
    message::Question,
};

impl Stock {
    /// The count at each of the times, which must be in order. The scope's filter must be coarse.
    pub async fn counts_at(&self, scope: &Scope, times: &[Timestamp]) -> Routed<Vec<u64>> {
        let mut found = self.ask_homes(scope, |it| Question::Past(it, times.into())).await;
        found.complete &= times.first().is_none_or(|first| self.remembers(*first));
        found.value.past.resize(times.len(), 0);
        found.map(|answer| answer.past)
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
        let placement = self.origin.placement;
        let homes: BTreeSet<_> = match &query.items {
            Some(items) => items.iter().map(|identity| placement.home(identity)).collect(),
            None => placement.0.all_shards().collect(),
        };
        self.ask(Question::Movements(query), homes).await.map(|answer| answer.moved)
    }

    /// The last reads and departures that this node has applied since it started, the latest first.
    pub fn recent_sightings(&self, limit: usize) -> Vec<Sighting> {
        let entries = self.origin.recent.lock().clone().into_iter();
        entries.flat_map(|it| Applied(it).sightings().into_iter().rev()).take(limit).collect()
    }

    pub(super) fn remembers(&self, time: Timestamp) -> bool {
        time >= self.current_catalogue(Catalogue::horizon)
    }
}
