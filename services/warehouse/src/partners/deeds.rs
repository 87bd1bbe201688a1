//! What events ask of the stock, by their [meaning](epcis::Meaning) and our places.

use std::collections::HashMap;

use epc::{Epc, Identity, Scheme, excerpt};
use epcis::{Effect, Event, Flow, Meaning};
use stock::{
    Basis, Extra, Label, MAX_BALANCE, Packing, PackingAction, Path, Sighting, Timestamp, Transfer,
};
use uuid::Uuid;

/// Our names for an event's business location and read point.
#[derive(Debug, Clone, Default)]
pub(super) struct Places {
    pub business: Option<Path>,
    pub read: Option<Path>,
}

/// What is to be written. Some of it has its event's number, for what is said of it afterwards.
#[derive(Default)]
pub(super) struct Deeds {
    pub packings: Vec<(usize, (Epc, Packing))>,
    pub sightings: Vec<(Basis, Sighting)>,
    pub labels: Vec<Label>,
    /// Each with the [name](booking_name) that its id is to be made from.
    pub transfers: Vec<(usize, String, Transfer)>,
    pub warnings: Vec<(usize, String)>,
    /// When each thing was last dealt with.
    latest: HashMap<Identity, Timestamp>,
}

/// The same whenever the event is sent. Ids in the ledger are made from it, so it never changes.
pub(super) fn booking_name(event: &Event, index: usize) -> String {
    format!("epcis {} {} {index}", event.id(), event.time())
}

pub(super) fn epcs<'a>(uris: impl Iterator<Item = &'a str>) -> impl Iterator<Item = Epc> {
    // A place that something is associated with is no stock.
    uris.flat_map(str::parse).filter(|epc: &Epc| epc.identity.scheme() != Scheme::Sgln)
}

impl Deeds {
    /// Events must come in the order of their times.
    pub fn add(&mut self, number: usize, event: &Event, places: &Places) {
        let (meaning, at) = (event.meaning(), self.turn_of(event));
        if let Some(other) = event.objects().find(|uri| uri.parse::<Epc>().is_err()) {
            self.warn(number, format!("{} is not an EPC, and is not stock", excerpt(other)));
        }
        self.add_packing(number, event, at);
        self.add_labels(number, event);
        self.add_sightings(number, event, places, at);
        self.add_quantities(number, event, meaning, places);
    }

    pub fn warn(&mut self, number: usize, warning: impl Into<String>) {
        self.warnings.push((number, warning.into()));
    }

    /// Its time, or a microsecond after that of an earlier event of the same things. So events with
    /// one time take effect in their document's order.
    pub fn turn_of(&mut self, event: &Event) -> Timestamp {
        let things = Vec::from_iter(epcs(event.objects()).map(|it| it.identity));
        let after =
            things.iter().filter_map(|it| self.latest.get(it)).map(|at| Timestamp(at.0 + 1));
        let at = after.fold(event.time(), Timestamp::max);
        self.latest.extend(things.into_iter().map(|it| (it, at)));
        at
    }

    pub fn add_packing(&mut self, number: usize, event: &Event, at: Timestamp) {
        let Some(container) = epcs(event.uris("parentID")).next() else { return };
        let members = Vec::from_iter(epcs(event.uris("childEPCs")));
        let (action, at) = match event.meaning().packing {
            // Just afterwards, so that what it held still comes to the place of the unpacking.
            Some(action @ PackingAction::Replace) => (action, self.turn_of(event)),
            Some(action) if !members.is_empty() => (action, at),
            None if event.text("type") == Some("AssociationEvent") => {
                return self.warn(number, "it names no children, so nothing is unpacked");
            }
            _ => return,
        };
        self.packings.push((number, (container, Packing { at, action, members })));
    }

    pub fn add_labels(&mut self, number: usize, event: &Event) {
        let lot = event.lot().map_err(|cause| self.warn(number, cause)).unwrap_or_default();
        let expires = event.expires().map_err(|cause| self.warn(number, cause)).unwrap_or_default();
        if lot.is_some() || expires.is_some() {
            let label = |epc| Label { epc, at: event.time(), lot: lot.clone(), expires };
            self.labels.extend(epcs(event.subjects(false)).map(label));
        }
    }

    fn add_sightings(&mut self, number: usize, event: &Event, places: &Places, at: Timestamp) {
        let (Places { business, read }, effect) = (places, event.meaning().effect);
        let mut see = |epcs: &mut dyn Iterator<Item = Epc>,
                       basis,
                       at,
                       location: Option<&Path>,
                       reason: Option<&str>| {
            let extra = reason.map(|it| {
                Box::new(Extra { reason: Some(format!("{it:.200}")), ..Extra::default() })
            });
            let location = location.cloned();
            let sighting = |epc| {
                (basis, Sighting { epc, at, location: location.clone(), extra: extra.clone() })
            };
            self.sightings.extend(epcs.map(sighting));
        };
        see(&mut epcs(event.consumed()), Basis::Read, at, None, Some("transformed"));
        let (mut at, here) = (at, business.as_ref().or(read.as_ref()));
        if effect == Effect::Voided {
            see(&mut epcs(event.subjects(false)), Basis::Voided, at, None, None);
            at.0 += 1;
        }
        // `None` has left.
        let (basis, place) = match effect {
            Effect::Nothing => return,
            Effect::Ended => (Basis::Read, None),
            // A place of ours in it is where they were, or where they are going.
            Effect::Shipped => (Basis::Read, business.as_ref().filter(|it| it.is_partners())),
            Effect::InTransit => (Basis::Read, business.as_ref()),
            Effect::Seen | Effect::Kept if here.is_none() => return,
            // Its read point is only where the shipment was voided.
            Effect::Voided if business.is_none() => return,
            _ if here.is_none() => {
                if event.subjects(false).next().is_some() {
                    self.warn(number, "it has no business location, nor a read point that is mapped, so nothing arrives");
                }
                return;
            }
            Effect::Seen | Effect::Kept | Effect::Created => (Basis::Read, here),
            Effect::Arrived | Effect::Received | Effect::Voided => (Basis::Received, here),
        };
        let reason =
            event.text("bizStep").or(event.text("disposition")).filter(|_| place.is_none());
        see(&mut epcs(event.subjects(place.is_none())), basis, at, place, reason);
    }

    /// Goods without serials have no last place to leave, so an event must name it.
    fn add_quantities(&mut self, number: usize, event: &Event, meaning: Meaning, places: &Places) {
        let mut named = [&places.business, &places.read];
        let entered = named.into_iter().flatten().next();
        if meaning.effect == Effect::Shipped {
            named.reverse();
        }
        let left = named.into_iter().flatten().min_by_key(|place| place.is_partners());
        for (index, quantity) in event.quantities().enumerate() {
            let (from, to, at) =
                match if quantity.is_consumed { Flow::Out } else { meaning.quantities } {
                    // Dated now, or the stock at a time before that could be below zero.
                    Flow::Out => (left.cloned(), None, Timestamp::now()),
                    Flow::In => (None, entered.cloned(), event.time()),
                    Flow::None => (None, None, event.time()),
                };
            let has_place = from.is_some() || to.is_some();
            let Some((product, pieces)) =
                quantity.pieces.filter(|it| it.1 <= MAX_BALANCE && has_place)
            else {
                let rule = "it must be a count of pieces, in no container, that enters or leaves a place of ours";
                self.warn(number, format!("quantity {} is not applied: {rule}", index + 1));
                continue;
            };
            if quantity.has_lot {
                self.warn(
                    number,
                    format!(
                        "quantity {} is booked without its lot, as untagged goods have none",
                        index + 1
                    ),
                );
            }
            let (id, reason) = (Uuid::nil(), Some("EPCIS".into()));
            let transfer = Transfer { id, product, quantity: pieces, from, to, at, reason };
            self.transfers.push((number, booking_name(event, index), transfer));
        }
    }
}
