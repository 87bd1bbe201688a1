//! The keys of the records of events.

use epcis::{Event, canonical};
use sha2::{Digest, Sha256};
use stock::{Key, Timestamp};

/// The value is the event's JSON, deflated.
pub(super) const EVENTS: &str = "epcis-event/1/";
/// The key ends as the event's does, and the value is empty.
pub(super) const NAMES: &str = "epcis-name/1/";
/// The same. It marks an event whose sightings the stock can tell from others, as version 0.1.0's
/// cannot be.
pub(super) const REPORTED: &str = "epcis-reported/1/";
pub(super) const NAME_HASH_BYTES: usize = 12;

pub(super) fn name_key(name: &str) -> Key {
    Key::of(NAMES).and(&Sha256::digest(canonical(name))[..NAME_HASH_BYTES])
}

pub(super) fn names(event: &Event) -> impl Iterator<Item = &str> {
    event.objects().chain(event.uris("eventID")).chain(event.uris("bizTransactionList"))
}

/// What the keys of an event end with: its time, and then its digest.
pub(super) fn place_in_time(time: Timestamp, digest: &[u8]) -> Vec<u8> {
    Key::default().and_time(time).and(digest).0
}
