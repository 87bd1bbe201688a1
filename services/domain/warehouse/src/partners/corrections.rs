//! Undoes the events that have been declared wrong, as if they had never been captured.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
};

use epcis::{Event, declared_wrong};
use stock::{Key, RecordQuery, Sighting, Timestamp};

use super::{
    apply::{Remarks, business_location, has_usable_time},
    deeds::{Deeds, Places, epcs},
    keys::REPORTED,
    place_in_time,
    places::place_of_its_own,
};
use crate::{Warehouse, WorkResult};

const UNMARKED: &str = "its event was captured by an earlier version, so any other read of its EPCs \
                        in that millisecond and place is undone too";

impl Warehouse {
    /// Each event has the number of its declaration. It is safe to repeat.
    pub(super) async fn undo(
        &self,
        wrong: &[(usize, &Event)],
        remarks: &mut Remarks,
    ) -> WorkResult<()> {
        let wrong =
            Vec::from_iter(wrong.iter().copied().filter(|(_, event)| has_usable_time(event)));
        let are_marked = self.are_marked(&wrong).await?;
        let (mut reported, mut unmarked) = (Vec::new(), Vec::new());
        let (mut labels, mut packings) = (Vec::new(), Vec::new());
        let mut undone = HashMap::<_, BTreeSet<Timestamp>>::new();
        for ((number, event), is_marked) in wrong.iter().zip(are_marked) {
            let mut deeds = self.deeds_of(event);
            labels.append(&mut deeds.labels);
            // Its location may have been mapped otherwise then.
            if let Some(uri) = business_location(event).or(event.text("readPoint")) {
                for place in self.places_ever_of(uri).into_iter().chain(place_of_its_own(uri)) {
                    deeds.add(0, event, &Places { business: Some(place), read: None });
                }
            }
            let at = event.time();
            if !is_marked && !deeds.sightings.is_empty() {
                remarks.warnings.push((*number, UNMARKED.into()));
            }
            for (_, it) in deeds.sightings {
                let times =
                    undone.entry((it.epc.identity.clone(), it.location.clone())).or_default();
                if times.insert(at) || !is_marked {
                    let sightings = if is_marked { &mut reported } else { &mut unmarked };
                    sightings.push(Sighting { at, extra: None, ..it });
                }
            }
            for (_, (container, mut packing)) in deeds.packings {
                packing.at = at;
                packings.push((container, packing));
            }
        }
        packings.dedup();
        self.stock().withdraw(&reported, &labels).await?;
        self.stock().retract(&unmarked).await?;
        self.stock().retract_packings(&packings).await?;

        // Another event of the same millisecond may have said some of the same.
        let mut again = Deeds::default();
        for event in self.standing_around(wrong.iter().map(|(_, it)| it.time()).collect()).await? {
            let (at, mut deeds) = (event.time(), self.deeds_of(&event));
            again.sightings.extend(deeds.sightings.into_iter().filter(|(_, it)| {
                let times = undone.get(&(it.epc.identity.clone(), it.location.clone()));
                times.is_some_and(|times| times.range(around(at)).next().is_some())
            }));
            again.packings.extend(deeds.packings.into_iter().filter(|(_, (container, it))| {
                packings.iter().any(|(other, undone)| {
                    (other, undone.action, &undone.members) == (container, it.action, &it.members)
                        && around(at).contains(&undone.at)
                })
            }));
            again.labels.append(&mut deeds.labels);
        }
        self.carry_out(again, &mut Remarks::default()).await?;

        for (number, event) in wrong {
            for (index, quantity) in event.quantities().enumerate() {
                let Some((product, _)) = quantity.pieces else { continue };
                match self.reverse(event, index, product).await? {
                    Ok(doubt) => remarks.doubt(number, index, doubt),
                    Err(cause) => {
                        let failure = format!("its quantity cannot be taken back: {cause}");
                        remarks.failures.push((number, failure));
                    }
                }
            }
        }
        Ok(())
    }

    /// For each stored event, whether it has the mark [`REPORTED`].
    async fn are_marked(&self, events: &[(usize, &Event)]) -> WorkResult<Vec<bool>> {
        let keys = Vec::from_iter(events.iter().map(|(_, event)| {
            let digest = (*event).clone().record(Timestamp::now());
            Key::of(REPORTED).and(place_in_time(event.time(), digest.as_bytes()))
        }));
        let ranges = BTreeSet::from_iter(&keys).into_iter().map(Key::range).collect();
        let query = RecordQuery { ranges, is_backwards: false, limit: keys.len() };
        let marks = BTreeSet::from_iter(self.all_records(query).await?.into_iter().map(|it| it.0));
        Ok(keys.iter().map(|key| marks.contains(key)).collect())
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

    /// The captured events [around] some times that have not been declared wrong.
    async fn standing_around(&self, times: BTreeSet<Timestamp>) -> WorkResult<Vec<Event>> {
        let events = self.events_during(times.into_iter().map(around)).await?;
        Ok(standing(events).into_iter().map(|(_, event)| event).collect())
    }
}

/// The times of the events that may have a sighting which is undone along with those of one time.
fn around(time: Timestamp) -> Range<Timestamp> {
    let reach = Sighting::RETRACTED_MICROS;
    Timestamp(time.0.saturating_sub(reach - 1))..Timestamp(time.0.saturating_add(reach))
}

/// Without the error declarations, and without what they declare wrong.
pub(super) fn standing<T>(events: Vec<(T, Event)>) -> Vec<(T, Event)> {
    let is_wrong = declared_wrong(&Vec::from_iter(events.iter().map(|(_, event)| event)));
    let judged = events.into_iter().zip(is_wrong);
    judged.filter(|((_, it), is_wrong)| !is_wrong && !it.is_declaration()).map(|it| it.0).collect()
}
