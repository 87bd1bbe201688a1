//! An item's time in a container, and what the container tells it of that.

use epc::{Epc, Identity};
use serde::{Deserialize, Serialize};

use crate::{PastSighting, Path, Span, Timestamp};

/// A time in one container.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ride {
    pub container: Epc,
    /// That of the container's load when it last told of this ride.
    pub revision: u64,
    pub span: Span,
    /// Where the container went. Of those before the ride, only the last is kept.
    pub stops: Vec<PastSighting>,
    /// What the container was within meanwhile, at any depth.
    pub outer: Vec<(Identity, Span)>,
}

impl Ride {
    pub(crate) fn stops_around(&self, time: Timestamp) -> (&[PastSighting], &[PastSighting]) {
        self.stops.split_at(self.stops.partition_point(|it| it.at <= time))
    }

    pub(crate) fn place_at(&self, time: Timestamp) -> Option<&Path> {
        self.stops_around(time).0.last()?.location.as_ref()
    }
}

/// Tells some of a container's contents where it has been since a time. It may come twice.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Carry {
    pub container: Epc,
    pub revision: u64,
    pub since: Timestamp,
    /// With the last one before `since`.
    pub stops: Vec<PastSighting>,
    /// What it has been within, at any depth.
    pub outer: Vec<(Identity, Span)>,
    pub members: Vec<(Epc, Vec<Span>)>,
    /// Whether all of the contents have been told with this.
    pub is_last: bool,
}

/// How an item stands at some moment.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Standing {
    pub(crate) place: Option<Path>,
    /// Whether it is known to be out of our stock, whatever its container does.
    pub is_held_back: bool,
    /// Whether its container has come back without it.
    pub is_left_behind: bool,
    /// The best that has spoken for it since it came into our stock; `None` if it never has.
    pub(crate) evidence: Option<Evidence>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Evidence {
    ContainerRead,
    /// Its container was received or counted.
    ContainerChecked,
    OwnRead,
}

/// Drops the stops before a time, but for the last of them.
pub(crate) fn keep_from(stops: &mut Vec<PastSighting>, time: Timestamp) {
    stops.drain(..stops.partition_point(|stop| stop.at < time).saturating_sub(1));
}
