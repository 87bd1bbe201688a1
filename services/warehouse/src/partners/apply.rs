//! What object and aggregation events do to the stock.

use std::collections::{BTreeSet, HashMap};

use epc::{Epc, Identity, excerpt};
use epcis::{Event, Whereabouts};
use stock::{Extra, MAX_BALANCE, Packing, PackingAction, Path, Sighting, Timestamp, Transfer};

use super::capture::Captured;
use crate::{Warehouse, WorkError, WorkResult, transfer_id};

/// What is to be written, each with its event's number.
#[derive(Default)]
struct Deeds {
    packings: Vec<(usize, (Epc, Packing))>,
    sightings: Vec<Sighting>,
    transfers: Vec<(usize, Transfer)>,
    warnings: Vec<(usize, String)>,
    /// When each thing was last dealt with.
    latest: HashMap<Identity, Timestamp>,
}

impl Warehouse {
    /// Tells of what it could not apply.
    pub(super) async fn apply(&self, events: &mut Vec<Captured>) -> WorkResult<Vec<String>> {
        events.sort_by_cached_key(|it| it.event.time());
        let (mut deeds, mut applied) = (Deeds::default(), Vec::new());
        for it @ Captured { number, event, .. } in &*events {
            let cause = match event.time().0 {
                _ if !matches!(event.text("type"), Some("ObjectEvent" | "AggregationEvent")) => {
                    continue;
                }
                _ if event.is_retraction() => {
                    "an error declaration undoes nothing; send a correcting event"
                }
                time if time < 0 || Timestamp(time).is_too_far_beyond(Timestamp::now()) => {
                    "its time is in the future or before 1970, so it changes no stock"
                }
                _ => {
                    applied.push(it);
                    continue;
                }
            };
            deeds.warnings.push((*number, cause.into()));
        }
        let uris = applied.iter().filter_map(|it| match it.event.whereabouts() {
            Whereabouts::At(uri) => Some(uri),
            _ => None,
        });
        let places = self.places_for(uris.collect()).await?;
        for captured in applied {
            let place = match captured.event.whereabouts() {
                Whereabouts::At(uri) => places.get(uri).cloned().map(Some),
                Whereabouts::ReadAt(uri) => self.place_of(uri).map(Some),
                Whereabouts::Gone => Some(None),
                Whereabouts::Unknown => None,
            };
            let last_place = ["bizLocation", "readPoint"]
                .map(|field| self.place_of(captured.event.text(field)?));
            deeds.add(captured, place, last_place.into_iter().flatten().next());
        }
        self.carry_out(deeds).await
    }

    /// What a shipment's events say will come, and what of them cannot be compared. Its packings
    /// are taken over, so that a pallet's read counts its contents.
    pub async fn announced(
        &self,
        events: Vec<(usize, Event)>,
    ) -> WorkResult<(Vec<Epc>, Vec<String>)> {
        let (mut events, mut deeds) = (events, Deeds::default());
        events.retain(|(_, it)| !it.is_retraction());
        events.sort_by_cached_key(|(_, it)| it.time());
        let has_shipping = events.iter().any(|(_, it)| is_shipping(it));
        for (number, event) in &events {
            if event.text("type") == Some("AggregationEvent") && event.time() <= Timestamp::now() {
                let at = deeds.turn_of(event);
                deeds.add_packing(*number, event, at);
            }
            if (!has_shipping || is_shipping(event)) && event.quantities().next().is_some() {
                deeds.warnings.push((
                    *number,
                    "quantities have no tags to compare; receive them as untagged goods".into(),
                ));
            }
        }
        let coming = coming(&Vec::from_iter(events.iter().map(|(_, it)| it)));
        Ok((coming, self.carry_out(deeds).await?))
    }

    async fn carry_out(&self, deeds: Deeds) -> WorkResult<Vec<String>> {
        let Deeds { packings, sightings, transfers, mut warnings, .. } = deeds;
        let (numbers, packings): (Vec<usize>, Vec<_>) = packings.into_iter().unzip();
        warnings.extend(
            self.pack(&packings).await?.into_iter().map(|(index, cause)| (numbers[index], cause)),
        );
        self.record(&sightings).await?;
        for (number, transfer) in transfers {
            match self.transfer(transfer, false).await {
                Ok(_) => {}
                Err(WorkError::Conflict(cause) | WorkError::Invalid(cause)) => {
                    warnings.push((number, cause))
                }
                Err(error) => return Err(error),
            }
        }
        warnings.sort();
        Ok(warnings.into_iter().map(|(number, cause)| format!("event {number}: {cause}")).collect())
    }
}

impl Deeds {
    /// `place` is where its objects are from then on, if it says; within, `None` is gone.
    fn add(&mut self, captured: &Captured, place: Option<Option<Path>>, last_place: Option<Path>) {
        let Captured { number, event, .. } = captured;
        let at = self.turn_of(event);
        if let Some(other) = event.objects().find(|uri| uri.parse::<Epc>().is_err()) {
            self.warnings
                .push((*number, format!("{} is not an EPC, and is not stock", excerpt(other))));
        }
        self.add_packing(*number, event, at);
        if let Some(location) = &place {
            let reason =
                event.text("bizStep").or(event.text("disposition")).filter(|_| location.is_none());
            let extra = reason.map(|it| {
                Box::new(Extra { reason: Some(format!("{it:.200}")), ..Extra::default() })
            });
            let sighting =
                |epc| Sighting { epc, at, location: location.clone(), extra: extra.clone() };
            match location {
                Some(_) => {
                    self.sightings.extend(event.objects().flat_map(str::parse).map(sighting))
                }
                None => self.sightings.extend(subjects(event).map(sighting)),
            }
        }
        self.add_quantities(captured, place, last_place);
    }

    /// Its time, or a microsecond after that of an earlier event of the same things. So events with
    /// one time take effect in their document's order.
    fn turn_of(&mut self, event: &Event) -> Timestamp {
        let things =
            Vec::from_iter(event.objects().flat_map(str::parse).map(|it: Epc| it.identity));
        let after =
            things.iter().filter_map(|it| self.latest.get(it)).map(|at| Timestamp(at.0 + 1));
        let at = after.fold(event.time(), Timestamp::max);
        self.latest.extend(things.into_iter().map(|it| (it, at)));
        at
    }

    fn add_packing(&mut self, number: usize, event: &Event, at: Timestamp) {
        let Some(container) = event.uris("parentID").flat_map(str::parse::<Epc>).next() else {
            return;
        };
        let (action, at) = match event.text("action") {
            // Just afterwards, so that what it held still comes to the place of the unpacking.
            Some("DELETE") if event.uris("childEPCs").next().is_none() => {
                (PackingAction::Replace, self.turn_of(event))
            }
            Some("DELETE") => (PackingAction::Remove, at),
            _ => (PackingAction::Add, at),
        };
        let members = event.uris("childEPCs").flat_map(str::parse).collect();
        self.packings.push((number, (container, Packing { at, action, members })));
    }

    /// Goods without serials have no last place to leave, so an event must name it or be an arrival.
    fn add_quantities(
        &mut self,
        captured: &Captured,
        place: Option<Option<Path>>,
        last_place: Option<Path>,
    ) {
        let Captured { number, event, .. } = captured;
        let (from, to, at) = match place {
            // Dated now, or the stock at a time before that could be below zero.
            Some(None) => (last_place, None, Timestamp::now()),
            Some(to) if is_arrival(event) => (None, to, event.time()),
            _ => (None, None, event.time()),
        };
        for (index, quantity) in event.quantities().enumerate() {
            let quantity =
                quantity.filter(|(_, it)| *it <= MAX_BALANCE && (from.is_some() || to.is_some()));
            let Some((product, quantity)) = quantity else {
                let cause = format!(
                    "quantity {} is not applied: it must be a count of pieces, in no container, that enters or leaves a place of ours",
                    index + 1
                );
                self.warnings.push((*number, cause));
                continue;
            };
            let name = event.text("eventID").unwrap_or_default();
            let id = transfer_id(format!("epcis {name} {} {index}", event.time()).as_bytes());
            let (from, to, reason) = (from.clone(), to.clone(), Some("EPCIS".into()));
            self.transfers
                .push((*number, Transfer { id, product, quantity, from, to, at, reason }));
        }
    }
}

/// What an event happens to. When some things are taken off a pallet, that is they alone.
fn subjects(event: &Event) -> impl Iterator<Item = Epc> {
    let is_removal =
        event.text("action") == Some("DELETE") && event.uris("childEPCs").next().is_some();
    let left = event.text("parentID").filter(|_| is_removal);
    event.objects().filter(move |it| Some(*it) != left).flat_map(str::parse)
}

/// What was shipped or, if no event says so, all that they name and have not deleted since. They are
/// in the order of their times.
pub(super) fn coming(events: &[&Event]) -> Vec<Epc> {
    let has_shipping = events.iter().any(|it| is_shipping(it));
    let mut coming = BTreeSet::new();
    for event in events.iter().filter(|it| !has_shipping || is_shipping(it)) {
        match event.text("action") {
            Some("DELETE") if !has_shipping => {
                subjects(event).for_each(|it| _ = coming.remove(&it))
            }
            _ => coming.extend(subjects(event)),
        }
    }
    coming.into_iter().collect()
}

fn is_shipping(event: &Event) -> bool {
    event.text("bizStep") == Some("shipping")
}

fn is_arrival(event: &Event) -> bool {
    event.text("action") == Some("ADD") || event.text("bizStep") == Some("receiving")
}
