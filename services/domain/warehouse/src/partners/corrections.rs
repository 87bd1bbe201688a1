//! Undoes the events that have been declared wrong, as if they had never been captured.

use std::collections::{BTreeSet, HashMap, HashSet};

use epcis::{Event, declared_wrong};
use stock::{Sighting, Timestamp};

use super::{
    apply::{Remarks, business_location, has_usable_time},
    deeds::{Deeds, Places, booking_name, epcs},
    place_in_time,
    places::place_of_its_own,
};
use crate::{Warehouse, WorkResult};

impl Warehouse {
    /// Each event has the number of its declaration. It is safe to repeat.
    pub(super) async fn undo(
        &self,
        wrong: &[(usize, &Event)],
        remarks: &mut Remarks,
    ) -> WorkResult<()> {
        let wrong = Vec::from_iter(wrong.iter().filter(|(_, event)| has_usable_time(event)));
        let (mut sightings, mut packings) = (Vec::new(), Vec::new());
        for (_, event) in &wrong {
            let mut deeds = self.deeds_of(event);
            // Its location may have been mapped otherwise then.
            if let Some(uri) = business_location(event).or(event.text("readPoint")) {
                for place in self.places_ever_of(uri).into_iter().chain(place_of_its_own(uri)) {
                    deeds.add(0, event, &Places { business: Some(place), read: None });
                }
            }
            let at = event.time();
            sightings.extend(deeds.sightings.into_iter().map(|(_, it)| Sighting {
                at,
                extra: None,
                ..it
            }));
            for (_, (container, mut packing)) in deeds.packings {
                packing.at = at;
                packings.push((container, packing));
            }
        }
        let mut met = HashSet::new();
        sightings.retain(|it| met.insert((it.epc.identity.clone(), it.at, it.location.clone())));
        packings.dedup();
        self.stock().retract(&sightings).await?;
        self.stock().retract_packings(&packings).await?;

        // Another event of the same time may have said some of the same.
        let mut again = Deeds::default();
        for event in self.standing_at(wrong.iter().map(|(_, it)| it.time()).collect()).await? {
            let (at, mut deeds) = (event.time(), self.deeds_of(&event));
            again.sightings.extend(deeds.sightings.into_iter().filter(|(_, it)| {
                met.contains(&(it.epc.identity.clone(), at, it.location.clone()))
            }));
            again.packings.extend(deeds.packings.into_iter().filter(|(_, (container, it))| {
                packings.iter().any(|(other, undone)| {
                    (other, undone.at, undone.action, &undone.members)
                        == (container, at, it.action, &it.members)
                })
            }));
            again.labels.append(&mut deeds.labels);
        }
        self.carry_out(again, &mut Remarks::default()).await?;

        for (number, event) in wrong {
            for (index, quantity) in event.quantities().enumerate() {
                let Some((product, _)) = quantity.pieces else { continue };
                let outcome = self.reverse(&booking_name(event, index), product).await?;
                remarks.failures.extend(outcome.err().map(|cause| (*number, cause)));
            }
        }
        Ok(())
    }

    /// An event that is sent again may have put its objects at a partner's place, before that was
    /// mapped to ours. Of two places at one time the one that sorts last would stand.
    pub(super) async fn withdraw_from_unmapped(&self, again: &[&Event]) -> WorkResult<()> {
        let mut sightings = Vec::new();
        for event in again {
            let own = business_location(event).and_then(place_of_its_own);
            let now = business_location(event).and_then(|uri| self.place_of(uri));
            if now.is_some() && now < own {
                let at = event.time();
                let sighting = |epc| Sighting { epc, at, location: own.clone(), extra: None };
                sightings.extend(epcs(event.subjects()).map(sighting));
            }
        }
        Ok(self.stock().retract(&sightings).await?)
    }

    fn deeds_of(&self, event: &Event) -> Deeds {
        let mut deeds = Deeds::default();
        deeds.add(0, event, &self.places_of(event, &HashMap::new()));
        deeds
    }

    /// The captured events of some times that have not been declared wrong.
    async fn standing_at(&self, times: BTreeSet<Timestamp>) -> WorkResult<Vec<Event>> {
        let starts = times.into_iter().map(|time| place_in_time(time, &[])).collect();
        Ok(standing(self.events_at(starts).await?.into_iter().map(|(_, it)| ((), it)).collect())
            .into_iter()
            .map(|(_, event)| event)
            .collect())
    }
}

/// Without the error declarations, and without what they declare wrong.
pub(super) fn standing<T>(events: Vec<(T, Event)>) -> Vec<(T, Event)> {
    let is_wrong = declared_wrong(&Vec::from_iter(events.iter().map(|(_, event)| event)));
    let judged = events.into_iter().zip(is_wrong);
    judged.filter(|((_, it), is_wrong)| !is_wrong && !it.is_declaration()).map(|it| it.0).collect()
}
