//! EPCIS, by which an ERP or a trading partner tells of goods and asks about them.
//!
//! An event is a record, in the order of its time. Further records lead to it from each name that
//! it has: its id, its objects and its transactions.

mod apply;
mod bookings;
mod capture;
mod corrections;
mod deeds;
mod keys;
mod movements;
mod places;
mod query;
mod shipments;

pub(crate) use self::capture::Capture;
use self::keys::{EVENTS, NAME_HASH_BYTES, NAMES, name_key, names, place_in_time};
pub use self::{
    capture::{CaptureJob, OnError},
    query::EventPage,
};
