//! Which departures a `void_shipping` undoes. The CBV has it deny a shipment, and nothing else.

use crate::{Basis, PastSighting, Timestamp, history::REASON_SEPARATOR};

/// A departure that no event reported may be a shipment if it has one of these reasons, or none. They
/// are words for goods on their way, and a reader's time-out.
const OUTBOUND_REASONS: [&str; 8] = [
    "collecting",
    "consigning",
    "departing",
    "in_transit",
    "shipped",
    "shipping",
    "timeout",
    "transporting",
];
/// Departures for different reasons, within so many microseconds, are stages of one shipment.
const MAX_STAGE_GAP: i64 = 7 * Timestamp::DAY;

fn is_departure(it: &PastSighting) -> bool {
    it.location.is_none() && it.basis.is_sighting() && it.basis != Basis::Missed
}

fn is_shipment(it: &PastSighting) -> bool {
    match it.basis {
        basis if basis.is_reported() => basis == Basis::ReportedShipment,
        _ => it.reason.as_deref().is_none_or(|reason| {
            reason.split(REASON_SEPARATOR).all(|it| OUTBOUND_REASONS.contains(&it))
        }),
    }
}

/// Whether the item has been sold, destroyed or the like, and not been seen since.
pub(crate) fn has_ended(all: &[PastSighting]) -> bool {
    all.iter().rev().take_while(|it| is_departure(it)).any(|it| !is_shipment(it))
}

/// Takes out the last shipment since the item was seen, and tells whether there was one.
pub(crate) fn drop_last_shipment<T>(all: &mut Vec<T>, sighting: fn(&T) -> &PastSighting) -> bool {
    let out = all.iter().rposition(|it| !is_departure(sighting(it))).map_or(0, |seen| seen + 1);
    let (mut later, length) = (None::<T>, all.len());
    for index in (out..length).rev() {
        let it = sighting(&all[index]);
        if !is_shipment(it) {
            continue;
        }
        let is_same = later.as_ref().map(sighting).is_none_or(|later| {
            later.repeats(it.at, &it.location, it.reason.as_ref())
                || later.reason != it.reason && later.at.0.saturating_sub(it.at.0) <= MAX_STAGE_GAP
        });
        if !is_same {
            break;
        }
        later = Some(all.remove(index));
    }
    later.is_some()
}
