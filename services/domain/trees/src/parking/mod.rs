//! The paper's Parking Finder, on the tree `parking`.

mod areas;
mod occupancy;
mod reservations;
mod search;

pub(crate) use self::areas::check;
pub use self::{
    areas::PARKING,
    reservations::Booking,
    search::{Free, Search, Space},
};
