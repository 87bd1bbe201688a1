//! What object and aggregation events do to the stock.

use epc::{Epc, excerpt};
use epcis::{Event, Whereabouts};
use stock::{Extra, MAX_BALANCE, Packing, PackingAction, Path, Sighting, Timestamp, Transfer};

use super::capture::Captured;
use crate::{Warehouse, WorkError, WorkResult, transfer_id};

/// As for a read: a later time would pin the items in place.
const MAX_MICROSECONDS_AHEAD: i64 = 300_000_000;

/// What is to be written, each with its event's number.
#[derive(Default)]
struct Deeds {
    packings: Vec<(usize, (Epc, Packing))>,
    sightings: Vec<Sighting>,
    transfers: Vec<(usize, Transfer)>,
    warnings: Vec<(usize, String)>,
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
                time if time < 0 || time > Timestamp::now().0 + MAX_MICROSECONDS_AHEAD => {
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

    async fn carry_out(&self, deeds: Deeds) -> WorkResult<Vec<String>> {
        let Deeds { packings, sightings, transfers, mut warnings } = deeds;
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
        let (at, epcs) =
            (event.time(), |field| Vec::from_iter(event.uris(field).flat_map(str::parse::<Epc>)));
        if let Some(other) = event.objects().find(|uri| uri.parse::<Epc>().is_err()) {
            self.warnings
                .push((*number, format!("{} is not an EPC, and is not stock", excerpt(other))));
        }
        if let Some(container) = epcs("parentID").pop() {
            let action = match event.text("action") {
                Some("DELETE") if event.uris("childEPCs").next().is_none() => {
                    PackingAction::Replace
                }
                Some("DELETE") => PackingAction::Remove,
                _ => PackingAction::Add,
            };
            self.packings
                .push((*number, (container, Packing { at, action, members: epcs("childEPCs") })));
        }
        if let Some(location) = &place {
            let reason =
                event.text("bizStep").or(event.text("disposition")).filter(|_| location.is_none());
            let extra = reason.map(|it| {
                Box::new(Extra { reason: Some(format!("{it:.200}")), ..Extra::default() })
            });
            let sighting =
                |epc| Sighting { epc, at, location: location.clone(), extra: extra.clone() };
            self.sightings.extend(event.objects().flat_map(str::parse).map(sighting));
        }
        self.add_quantities(captured, place, last_place);
    }

    /// Goods without serials have no last place to leave, so an event must name it or be an arrival.
    fn add_quantities(
        &mut self,
        captured: &Captured,
        place: Option<Option<Path>>,
        last_place: Option<Path>,
    ) {
        let Captured { number, digest, event } = captured;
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
                    "quantity {} is not a count that enters or leaves a place of ours",
                    index + 1
                );
                self.warnings.push((*number, cause));
                continue;
            };
            let id = transfer_id(format!("epcis {digest} {index}").as_bytes());
            let (from, to, reason) = (from.clone(), to.clone(), Some("EPCIS".into()));
            self.transfers
                .push((*number, Transfer { id, product, quantity, from, to, at, reason }));
        }
    }
}

fn is_arrival(event: &Event) -> bool {
    event.text("action") == Some("ADD") || event.text("bizStep") == Some("receiving")
}
