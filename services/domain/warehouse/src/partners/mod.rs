//! EPCIS, by which an ERP or a trading partner tells of goods and asks about them.
//!
//! An event is a record, in the order of its time. Further records lead to it from each name that
//! it has: its id, its objects and its transactions.

mod apply;
mod bookings;
mod capture;
mod corrections;
mod deeds;
mod movements;
mod places;
mod query;
mod shipments;

use epcis::{Event, canonical};
use sha2::{Digest, Sha256};
use stock::{Key, Timestamp};

pub use self::{
    capture::{CaptureJob, OnError},
    query::EventPage,
};

/// The value is the event's JSON, deflated.
const EVENTS: &str = "epcis-event/1/";
/// The key ends as the event's does, and the value is empty.
const NAMES: &str = "epcis-name/1/";
const NAME_HASH_BYTES: usize = 12;

fn name_key(name: &str) -> Key {
    Key::of(NAMES).and(&Sha256::digest(canonical(name))[..NAME_HASH_BYTES])
}

fn names(event: &Event) -> impl Iterator<Item = &str> {
    event.objects().chain(event.uris("eventID")).chain(event.uris("bizTransactionList"))
}

/// What the keys of an event end with: its time, and then its digest.
fn place_in_time(time: Timestamp, digest: &[u8]) -> Vec<u8> {
    Key::default().and_time(time).and(digest).0
}
