//! Undoes the events that have been declared wrong, as if they had never been captured.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
};

use epc::Epc;
use epcis::{Event, declared_wrong};
use stock::{Key, Packing, RecordQuery, Sighting, Timestamp};

use super::{
    apply::has_usable_time,
    deeds::{Deeds, Places, epcs},
    keys::REPORTED,
    place_in_time,
    places::business_location,
    places::place_of_its_own,
    remarks::Remarks,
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
        for event in
            self.standing_around(wrong.iter().map(|(_, it)| it.time()).collect(), &[]).await?
        {
            let (at, mut deeds) = (event.time(), self.deeds_of(&event));
            again.sightings.extend(deeds.sightings.into_iter().filter(|(_, it)| {
                let times = undone.get(&(it.epc.identity.clone(), it.location.clone()));
                times.is_some_and(|times| times.range(around(at)).next().is_some())
            }));
            again
                .packings
                .extend(deeds.packings.into_iter().filter(|(_, it)| is_among(&packings, it, at)));
            again.labels.append(&mut deeds.labels);
        }
        self.carry_out(again, &mut Remarks::default()).await?;

        for (number, event) in wrong {
            for (index, quantity) in event.quantities().enumerate() {
                let Some(pieces) = quantity.pieces else { continue };
                match self.reverse(event, index, pieces).await? {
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

    /// A receiving list sets packings and lots, and its events are not stored. So those are undone by
    /// what the declarations repeat of them.
    pub(super) async fn undo_listed(&self, declarations: &[&Event]) -> WorkResult<()> {
        let (mut labels, mut packings, mut times) = (Vec::new(), Vec::new(), BTreeSet::new());
        for event in declarations.iter().filter(|it| has_usable_time(it)) {
            let (at, mut deeds) = (event.time(), self.deeds_of(event));
            times.extend((deeds.labels.len() + deeds.packings.len() > 0).then_some(at));
            labels.append(&mut deeds.labels);
            let undone = deeds
                .packings
                .into_iter()
                .map(|(_, (container, it))| (container, Packing { at, ..it }));
            packings.extend(undone);
        }
        if times.is_empty() {
            return Ok(());
        }
        self.stock().withdraw(&[], &labels).await?;
        self.stock().retract_packings(&packings).await?;
        let mut again = Deeds::default();
        for event in self.standing_around(times, declarations).await? {
            let (at, mut deeds) = (event.time(), self.deeds_of(&event));
            again
                .packings
                .extend(deeds.packings.into_iter().filter(|(_, it)| is_among(&packings, it, at)));
            again.labels.append(&mut deeds.labels);
        }
        self.carry_out(again, &mut Remarks::default()).await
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

    /// An event that is sent again may have put its objects elsewhere, under an earlier mapping. Of two
    /// places at one time the one that sorts last would stand.
    pub(super) async fn withdraw_from_former_places(&self, again: &[&Event]) -> WorkResult<()> {
        let (mut moved, mut sightings) = (Vec::new(), Vec::new());
        for event in again {
            let Some(uri) = business_location(event).or(event.text("readPoint")) else { continue };
            let Some(now) = self.place_of(uri) else { continue };
            let mut former = BTreeSet::from_iter(self.places_ever_of(uri));
            former.extend(place_of_its_own(uri).filter(|own| now < *own));
            former.remove(&now);
            let (at, mut own) = (event.time(), Vec::new());
            for place in former {
                let sighting =
                    |epc| Sighting { epc, at, location: Some(place.clone()), extra: None };
                own.extend(epcs(event.subjects()).map(sighting));
            }
            if !own.is_empty() {
                moved.push((0, *event));
                sightings.push(own);
            }
        }
        let (mut reported, mut unmarked) = (Vec::new(), Vec::new());
        for (own, is_marked) in sightings.into_iter().zip(self.are_marked(&moved).await?) {
            if is_marked { &mut reported } else { &mut unmarked }.extend(own);
        }
        self.stock().withdraw(&reported, &[]).await?;
        Ok(self.stock().retract(&unmarked).await?)
    }

    fn deeds_of(&self, event: &Event) -> Deeds {
        let mut deeds = Deeds::default();
        deeds.add(0, event, &self.places_of(event, &HashMap::new()));
        deeds
    }

    /// The captured events [around] some times that neither those nor `declarations` declare wrong.
    async fn standing_around(
        &self,
        times: BTreeSet<Timestamp>,
        declarations: &[&Event],
    ) -> WorkResult<Vec<Event>> {
        let mut events = self.events_during(times.into_iter().map(around)).await?;
        events.extend(declarations.iter().map(|it| (Vec::new(), (*it).clone())));
        Ok(standing(events).into_iter().map(|(_, event)| event).collect())
    }
}

/// Whether the packing of an event at this time goes when those are retracted.
fn is_among(undone: &[(Epc, Packing)], (container, it): &(Epc, Packing), at: Timestamp) -> bool {
    undone.iter().any(|(other, undone)| {
        (other, undone.action, &undone.members) == (container, it.action, &it.members)
            && around(at).contains(&undone.at)
    })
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
