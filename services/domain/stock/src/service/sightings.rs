//! Tells the stock where items were seen, and where they were not.

use std::collections::HashSet;

use epc::{Epc, Scheme};

use super::stock::Stock;
use crate::{
    Basis, CountedPlace, Goods, Label, Scope, Sighting, Timestamp, WriteError, change::StockChange,
    facts::Facts,
};

/// A read from within so many microseconds is taken as one of a steady stream, whose repeats are
/// folded at once.
const MAX_FRESH_AGE: i64 = 60_000_000;
const ITEMS_PER_PAGE: usize = 10_000;

impl Stock {
    /// Returns once the contents of containers have followed them too.
    pub async fn record(&self, sightings: &[Sighting]) -> Result<(), WriteError> {
        let fresh = Timestamp(Timestamp::now().0 - MAX_FRESH_AGE);
        let has_containers = self.current_catalogue(|all| all.has_containers());
        // Each read of a container is news to its contents.
        let is_container = |it: &Sighting| {
            it.epc.identity.scheme() == Scheme::Sscc
                || has_containers
                    && self.current_catalogue(|all| all.may_be_container(&it.epc.identity))
        };
        let basis = |it: &Sighting| {
            if it.at < fresh || is_container(it) { Basis::Read } else { Basis::Folded }
        };
        self.append_sightings(sightings, |it| (basis(it), it)).await?;
        self.carry_along(sightings).await
    }

    /// For a live reader's stream. The contents of containers follow within a second.
    pub async fn record_alone(&self, sightings: &[Sighting]) -> Result<(), WriteError> {
        self.append_sightings(sightings, |it| (Basis::Folded, it)).await
    }

    /// As [`Self::record`], for what is more than a plain read.
    pub async fn record_as(&self, sightings: &[(Basis, Sighting)]) -> Result<(), WriteError> {
        self.append_sightings(sightings, |(basis, it)| (*basis, it)).await?;
        self.carry_along(sightings.iter().map(|(_, it)| it)).await
    }

    pub async fn label(&self, labels: &[Label]) -> Result<(), WriteError> {
        self.append_facts(labels, |rows| Facts::Labels(rows.into())).await
    }

    /// Undoes what EPCIS events have [reported](Basis::Reported), and leaves other sources' reads.
    pub async fn withdraw(
        &self,
        sightings: &[Sighting],
        labels: &[Label],
    ) -> Result<(), WriteError> {
        self.append_facts(labels, |rows| Facts::WithdrawnLabels(rows.into())).await?;
        self.append_facts(sightings, |rows| Facts::WithdrawnSightings(rows.into())).await?;
        self.carry_along(sightings).await
    }

    /// Undoes the sightings of these times and places, whoever told of them.
    pub async fn retract(&self, sightings: &[Sighting]) -> Result<(), WriteError> {
        self.append_facts(sightings, |rows| Facts::RetractedSightings(rows.into())).await?;
        self.carry_along(sightings).await
    }

    /// Commits a stocktake: its place held what was `found`, and nothing else that has not been seen
    /// meanwhile. `unread` were there at its start, and may have left since. It is safe to repeat,
    /// and tells which other items it has missed.
    pub async fn commit_count(
        &self,
        counted: CountedPlace,
        found: &[(Basis, Sighting)],
        unread: &[Epc],
    ) -> Result<Vec<Epc>, WriteError> {
        let CountedPlace { from, until, .. } = counted;
        let mut scans = Vec::with_capacity(found.len());
        for (basis, scan) in found {
            scans.extend(
                (scan.at < from).then(|| (Basis::Spared(0), Sighting { at: from, ..scan.clone() })),
            );
            scans.push((*basis, Sighting { at: scan.at.min(until), ..scan.clone() }));
        }
        self.record_as(&scans).await?;
        drop(scans);
        let scope = Scope {
            locations: Some(vec![counted.place.clone()]),
            goods: Goods::Tagged,
            ..Scope::default()
        };
        self.change(StockChange::Counted(counted)).await?;

        // From here on, each home holds what it is told against the stocktake by itself.
        self.look_for_head().await;
        let known: HashSet<_> = unread.iter().map(|epc| epc.identity.clone()).collect();
        let (mut doubtful, mut missed, mut after) = (unread.to_vec(), Vec::new(), None);
        loop {
            let page = self.items(&scope, after, ITEMS_PER_PAGE).await;
            if !page.complete {
                let cause = "some of the place's items are on nodes that are down or behind";
                return Err(WriteError::Unavailable(cause.into()));
            }
            for (epc, item) in page.value.items {
                if !(from..=until).contains(&item.last_at) && !known.contains(&epc.identity) {
                    missed.extend((item.last_at < from).then(|| epc.clone()));
                    doubtful.push(epc);
                }
            }
            after = page.value.next;
            if after.is_none() {
                break;
            }
        }
        self.append_facts(&doubtful, |rows| Facts::Reviews(from, rows.into())).await?;
        Ok(missed)
    }

    async fn append_sightings<T>(
        &self,
        rows: &[T],
        sighting: impl Fn(&T) -> (Basis, &Sighting),
    ) -> Result<(), WriteError> {
        let label = |(_, it): (_, &Sighting)| Label::of(&it.epc, it.at, it.extra.as_deref());
        self.label(&Vec::from_iter(rows.iter().map(&sighting).filter_map(label))).await?;
        self.append_facts(rows, |rows| Facts::sightings(rows.iter().map(&sighting))).await?;
        metrics::counter!("stockmesh_sightings_total").increment(rows.len() as u64);
        Ok(())
    }
}
