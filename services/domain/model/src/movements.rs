//! An item's movements, from its history and its current stay.

use std::ops::RangeBounds;

use crate::{Item, Movement, PastSighting, Timestamp, history::fold, sighting::precedence};

/// An item's movements, oldest first, from its past sightings and its current stay.
pub fn movements(item: &Item, history: Vec<PastSighting>) -> Vec<Movement> {
    movements_during(item, history, ..)
}

/// The same, from only the sightings of some time.
pub fn movements_during(
    item: &Item,
    mut sightings: Vec<PastSighting>,
    time: impl RangeBounds<Timestamp>,
) -> Vec<Movement> {
    // The item may have moved on since it was copied; that is left for the next query.
    let end = precedence(item.last_at, item.location.as_ref());
    sightings.retain(|past| precedence(past.at, past.location.as_ref()) <= end);
    match &item.travel {
        Some(travel) => sightings.append(&mut travel.course().sightings),
        None => sightings.extend(item.stay()),
    }
    sightings.retain(|it| time.contains(&it.at));
    sightings.sort_by(|a, b| b.rank().cmp(&a.rank()));
    sightings.dedup_by_key(|it| it.at);
    fold(sightings.iter().rev())
}
