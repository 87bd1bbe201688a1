//! What events ask of the stock, by their [meaning](epcis::Meaning) and our places.

use std::collections::{HashMap, HashSet};

use epc::{Epc, Identity, Scan, Scheme, Subject, excerpt};
use epcis::{Effect, Event, Flow, Meaning, Repacking};
use stock::{
    Basis, Extra, Label, MAX_BALANCE, Packing, PackingAction, Path, Sighting, Timestamp, Transfer,
};
use uuid::Uuid;

use super::ledger::{BOOKED, ENDED, VOIDED};

const NO_PLACE: &str =
    "it has no business location, nor a read point that is mapped, so nothing arrives";
const BOOKED_QUANTITIES: &str =
    "it must be a count of pieces, in no container, that enters or leaves a place of ours";
const MAY_BE_A_NOTICE: &str = "it has no readPoint, so its quantities leave its bizLocation; if that is \
    where they are going, as in a supplier's notice, declare it an error";
/// These come before a departure of their time, wherever their document has them.
const OUTBOUND_STEPS: [&str; 4] = ["picking", "packing", "staging_outbound", "loading"];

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
    /// Each also with its quantity's index in the event. They have no ids yet.
    pub transfers: Vec<(usize, usize, Transfer)>,
    pub warnings: Vec<(usize, String)>,
    /// When each thing was last dealt with.
    latest: HashMap<Identity, Timestamp>,
    /// The time of the last event by which each thing departed.
    departed: HashMap<Identity, Timestamp>,
    /// Where the sightings of the last two events with a place start.
    last_events: [usize; 2],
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
        let last = self.sightings.len().saturating_sub(1);
        self.add_sightings(number, event, places, at);
        self.follow_departures(event, last, at);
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

    /// A departure outweighs all events of its time but a receipt. So what the same document then puts
    /// somewhere is received there. The event's sightings are those from `first` on that are not older.
    fn follow_departures(&mut self, event: &Event, first: usize, at: Timestamp) {
        let is_outbound = event.meaning().packing == Some(Repacking::Add)
            && event.text("action") == Some("ADD")
            || event.text("bizStep").is_some_and(|it| OUTBOUND_STEPS.contains(&it));
        let (time, named) =
            (event.time(), HashSet::<_>::from_iter(epcs(event.objects()).map(|it| it.identity)));
        for (basis, it) in self.sightings.iter_mut().skip(first) {
            let identity = &it.epc.identity;
            if it.at < at || !named.contains(identity) {
                continue;
            }
            if it.location.is_none() {
                self.departed.insert(identity.clone(), time);
            } else if !is_outbound
                && *basis == Basis::Reported
                && self.departed.get(identity) == Some(&time)
            {
                *basis = Basis::ReportedReceipt;
            }
        }
    }

    pub fn add_packing(&mut self, number: usize, event: &Event, at: Timestamp) {
        if event.text("bizStep") == Some("decommissioning") {
            // It is a pallet's label that ends, and not what is on it.
            let labels =
                epcs(event.uris("epcList")).filter(|it| it.identity.scheme() == Scheme::Sscc);
            let emptying = Packing { at, action: PackingAction::Replace, members: Vec::new() };
            self.packings.extend(labels.map(|label| (number, (label, emptying.clone()))));
        }
        let Some(container) = epcs(event.uris("parentID")).next() else { return };
        let members = Vec::from_iter(epcs(event.uris("childEPCs")));
        let (action, at) = match event.meaning().packing {
            // Just afterwards, so that what it held still comes to the place of the unpacking.
            Some(Repacking::Empty) => (PackingAction::Replace, self.turn_of(event)),
            Some(Repacking::Add) if !members.is_empty() => (PackingAction::Add, at),
            Some(Repacking::Remove) if !members.is_empty() => (PackingAction::Remove, at),
            None if event.text("type") == Some("AssociationEvent") => {
                return self.warn(number, "it names no children, so nothing is unpacked");
            }
            _ => return,
        };
        self.packings.push((number, (container, Packing { at, action, members })));
    }

    pub fn add_labels(&mut self, number: usize, event: &Event) {
        // A Digital Link may have a lot and an expiry in it.
        let (at, links) = (event.time(), event.objects().filter(|uri| uri.starts_with("http")));
        for scan in links.flat_map(|uri| Scan::read(uri, at.to_utc().date_naive())) {
            if let Scan { subject: Subject::Item(epc), lot, expires, .. } = scan
                && (lot.is_some() || expires.is_some())
            {
                self.labels.push(Label { epc, at, lot, expires });
            }
        }
        let lot = event.lot().map_err(|cause| self.warn(number, cause.0)).unwrap_or_default();
        let expires =
            event.expires().map_err(|cause| self.warn(number, cause.0)).unwrap_or_default();
        if lot.is_some() || expires.is_some() {
            let label = |epc| Label { epc, at, lot: lot.clone(), expires };
            self.labels.extend(epcs(event.subjects()).map(label));
        }
    }

    fn add_sightings(&mut self, number: usize, event: &Event, places: &Places, at: Timestamp) {
        let (Places { business, read }, effect) = (places, event.meaning().effect);
        self.depart(event.consumed(), Basis::Reported, at, Some("transformed"));
        let here = business.as_ref().or(read.as_ref());
        let reason = event.text("bizStep").or(event.text("disposition"));
        let (basis, place) = match effect {
            Effect::Nothing => return,
            Effect::InTransit if business.is_some() => (Basis::Reported, here),
            // A place in it is where they were, or where they are going.
            Effect::InTransit | Effect::Shipped => {
                return self.depart(event.leavers(), Basis::ReportedShipment, at, reason);
            }
            Effect::Ended => return self.depart(event.leavers(), Basis::Reported, at, reason),
            Effect::Seen | Effect::Kept | Effect::Created => (Basis::Reported, here),
            Effect::Accepted | Effect::Received => (Basis::ReportedReceipt, here),
            Effect::Voided => {
                // Just afterwards, or a departure of the same time would outweigh its place.
                let at = Timestamp(at.0 + i64::from(business.is_some()));
                // Its read point is only where the shipment was voided.
                return self.see(event.subjects(), Basis::Voided, at, business.as_ref());
            }
        };
        let arrives = matches!(effect, Effect::Created | Effect::Accepted | Effect::Received);
        if place.is_some() {
            self.drop_repeat_of_parent(event, place);
            self.see(event.subjects(), basis, at, place);
        } else if arrives && event.subjects().next().is_some() {
            self.warn(number, NO_PLACE);
        }
    }

    fn see<'a>(
        &mut self,
        uris: impl Iterator<Item = &'a str>,
        basis: Basis,
        at: Timestamp,
        place: Option<&Path>,
    ) {
        let sighting = |epc| (basis, Sighting { epc, at, location: place.cloned(), extra: None });
        self.sightings.extend(epcs(uris).map(sighting));
    }

    fn depart<'a>(
        &mut self,
        uris: impl Iterator<Item = &'a str>,
        basis: Basis,
        at: Timestamp,
        reason: Option<&str>,
    ) {
        let extra = Extra { reason: reason.map(|it| format!("{it:.200}")), ..Extra::default() };
        let sighting =
            |epc| Sighting { epc, at, location: None, extra: Some(extra.clone().into()) };
        for epc in epcs(uris) {
            self.sightings.push((basis, sighting(epc)));
            self.last_events = [0; 2];
        }
    }

    /// Some senders have an event for each item that they put on a pallet. Each of the pallet's
    /// sightings would be carried to all of them, so only the first and the last are kept.
    fn drop_repeat_of_parent(&mut self, event: &Event, place: Option<&Path>) {
        let parent = epcs(event.uris("parentID")).next();
        let is_it = |(basis, it): &(Basis, Sighting)| {
            (*basis, Some(&it.epc), it.location.as_ref())
                == (Basis::Reported, parent.as_ref(), place)
        };
        let [before, last] = self.last_events;
        if [before, last].iter().all(|first| self.sightings.get(*first).is_some_and(is_it))
            && before < last
        {
            self.sightings.remove(last);
            self.last_events[1] = before;
        }
        self.last_events = [self.last_events[1], self.sightings.len()];
    }

    /// Goods without serials have no last place to leave, so an event must name it.
    fn add_quantities(&mut self, number: usize, event: &Event, meaning: Meaning, places: &Places) {
        let entered = places.business.as_ref().or(places.read.as_ref());
        let left = match meaning.effect {
            // Its business location may be where they are going, as in a supplier's notice.
            Effect::Shipped if event.text("readPoint").is_some() => places.read.as_ref(),
            _ => places.business.iter().chain(&places.read).min_by_key(|it| it.is_partners()),
        };
        if (meaning.effect, meaning.quantities) == (Effect::Shipped, Flow::Out)
            && event.text("readPoint").is_none()
            && left.is_some_and(|it| !it.is_partners())
            && event.quantities().any(|it| it.pieces.is_some())
        {
            self.warn(number, MAY_BE_A_NOTICE);
        }
        let is_void = meaning.effect == Effect::Voided;
        for (index, quantity) in event.quantities().enumerate() {
            let (from, to, at) =
                match if quantity.is_consumed { Flow::Out } else { meaning.quantities } {
                    // Dated now, or the stock at a time before that could be below zero.
                    Flow::Out => (left.cloned(), None, Timestamp::now()),
                    Flow::In if is_void => (None, entered.cloned(), Timestamp::now()),
                    Flow::In => (None, entered.cloned(), event.time()),
                    Flow::None => (None, None, event.time()),
                };
            let has_place = from.is_some() || to.is_some();
            let Some((product, pieces)) =
                quantity.pieces.filter(|it| it.1 <= MAX_BALANCE && has_place)
            else {
                self.warn(
                    number,
                    format!("quantity {} is not applied: {BOOKED_QUANTITIES}", index + 1),
                );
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
            let reason = match meaning.effect {
                effect if effect == Effect::Ended || quantity.is_consumed => ENDED,
                Effect::Voided => VOIDED,
                _ => BOOKED,
            };
            let (id, reason) = (Uuid::nil(), Some(reason.into()));
            let transfer = Transfer { id, product, quantity: pieces, from, to, at, reason };
            self.transfers.push((number, index, transfer));
        }
    }
}
