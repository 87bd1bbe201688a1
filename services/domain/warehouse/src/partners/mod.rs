//! EPCIS, by which an ERP or a trading partner tells of goods and asks about them.
//!
//! An event is a record, in the order of its time. Further records lead to it from each name that
//! it has: its id, its objects and its transactions.

mod apply;
mod bookings;
mod capture;
mod corrections;
mod deeds;
mod dispatch;
mod doubts;
mod keys;
mod ledger;
mod movements;
mod places;
mod query;
mod reconcile;
mod remarks;
mod repeats;
mod returns;
mod shipments;

use self::keys::{EVENTS, NAME_HASH_BYTES, NAMES, name_key, names, place_in_time};
pub(crate) use self::{
    capture::Capture, places::MapUnmapped, reconcile::Reconcile, returns::Return,
};
pub use self::{
    capture::{CaptureJob, OnError},
    query::EventPage,
};
