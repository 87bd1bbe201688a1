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
        let total = |counts: BTreeMap<_, i64>| counts.values().sum::<i64>().unsigned_abs();
        self.past(scope, times, None).await.map(|all| all.into_iter().map(total).collect())
    }

    /// As [`Self::breakdown`], at a time or now.
    pub async fn breakdown_at(
        &self,
        scope: &Scope,
        by: GroupBy,
        time: Option<Timestamp>,
    ) -> Routed<BTreeMap<Group, u64>> {
        let Some(time) = time else { return self.breakdown(scope, by).await };
        self.past(scope, &[time], Some(by)).await.map(|all| {
            let stocked = all.into_iter().flatten().filter(|(_, count)| *count > 0);
            stocked.filter_map(|(group, count)| Some((group?, count.unsigned_abs()))).collect()
        })
    }

    pub async fn movements(&self, query: MovementQuery) -> Routed<Vec<(Epc, Movement)>> {
        let placement = self.origin.placement;
        let homes: BTreeSet<_> = match &query.items {
            Some(items) => items.iter().map(|identity| placement.home(identity)).collect(),
            None => placement.0.all_slices().collect(),
        };
        self.ask(Question::Movements(query), homes).await.map(|answer| answer.moved)
    }

    /// The last reads and departures that this node has applied since it started, the latest first.
    pub fn recent_sightings(&self, limit: usize) -> Vec<Sighting> {
        let entries = self.origin.recent.lock().clone().into_iter();
        entries.flat_map(|it| Applied(it).sightings().into_iter().rev()).take(limit).collect()
    }

    async fn past(
        &self,
        scope: &Scope,
        times: &[Timestamp],
        by: Option<GroupBy>,
    ) -> Routed<Vec<BTreeMap<Option<Group>, i64>>> {
        let question = |selection| Question::Past(selection, times.into(), by);
        let mut found = self.ask_homes(scope, question).await;
        found.complete &=
            times.first().is_none_or(|first| *first >= self.current_catalogue(Catalogue::horizon));
        found.map(|mut answer| {
            answer.past.resize_with(times.len(), BTreeMap::new);
            answer.past
        })
    }
}
