use chrono::NaiveDate;
use epc::Epc;
use serde::{Deserialize, Serialize};

use crate::{Path, Timestamp};

/// A read of a tag at a place or, with no place, its departure.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sighting<Place = Path> {
    pub epc: Epc,
    pub at: Timestamp,
    pub location: Option<Place>,
    pub extra: Option<Box<Extra>>,
}

/// What only some sightings carry.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Extra {
    /// The chip's own serial number, in upper-case hex.
    pub tid: Option<String>,
    /// User memory, in upper-case hex.
    pub user: Option<String>,
    /// Why the item departed.
    pub reason: Option<String>,
    /// What its label says.
    pub lot: Option<String>,
    pub expires: Option<NaiveDate>,
}

impl Sighting {
    /// A retraction covers so many microseconds, as events with one time are applied just after it.
    pub const RETRACTED_MICROS: i64 = 1000;
}

impl<Place> Sighting<Place> {
    pub fn map_place<To>(self, convert: impl FnOnce(Place) -> To) -> Sighting<To> {
        let Self { epc, at, location, extra } = self;
        Sighting { epc, at, location: location.map(convert), extra }
    }
}

/// Sightings are ordered by time. At the same time a departure wins, and then the greater path.
pub(crate) fn precedence(
    at: Timestamp,
    location: Option<&Path>,
) -> (Timestamp, bool, Option<&Path>) {
    (at, location.is_none(), location)
}
