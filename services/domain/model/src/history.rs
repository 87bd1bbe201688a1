//! An item's past: the sightings that are kept, and the movements that they come to.

use std::{
    cmp::max_by_key,
    collections::{BTreeMap, BTreeSet},
};

use serde::{Deserialize, Serialize};

use crate::{Basis, Path, Sighting, Timestamp, sighting::precedence};

/// A departure within so many microseconds of another is the same one, unless its reason differs.
pub(crate) const MAX_DEPARTURE_SPREAD: i64 = 3_600_000_000;
/// Parts the reasons of departures that have one time.
pub(crate) const REASON_SEPARATOR: &str = "; ";
const MAX_REASONS: usize = 8;

/// A sighting that is kept for the history of its item.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PastSighting {
    pub at: Timestamp,
    pub location: Option<Path>,
    pub reason: Option<String>,
    pub basis: Basis,
}

impl PastSighting {
    /// Of two at one time, the greater stands.
    pub(crate) fn rank(&self) -> impl Ord {
        (precedence(self.at, self.location.as_ref()), &self.reason, self.basis)
    }

    /// A history has one sighting for each of these.
    pub fn key(&self) -> (Timestamp, &Option<Path>) {
        (self.at, &self.location)
    }

    /// One sighting for two with the same key. What an event adds to another's can be taken out again.
    pub(crate) fn merged(self, other: Self) -> Self {
        let (mut seen, report) = match (self.basis.is_reported(), other.basis.is_reported()) {
            (false, false) => return self.with_both_reasons(other),
            (true, true) => return max_by_key(self, other, |it| (it.basis, it.reason.clone())),
            (false, true) => (self, other),
            (true, false) => (other, self),
        };
        let adds_reason = seen.reason.is_none() && report.reason.is_some();
        if adds_reason || report.basis.is_receipt() && !seen.basis.is_receipt() {
            (seen.basis, seen.reason) = (Basis::Augmented, report.reason);
        }
        seen
    }

    fn with_both_reasons(self, other: Self) -> Self {
        let is_own = |it: &Self| it.basis != Basis::Augmented;
        let both = match (&self.reason, &other.reason) {
            (Some(ours), Some(theirs)) if ours != theirs && is_own(&self) && is_own(&other) => {
                let all = BTreeSet::from_iter(
                    [ours, theirs].into_iter().flat_map(|it| it.split(REASON_SEPARATOR)),
                );
                Some(Vec::from_iter(all.into_iter().take(MAX_REASONS)).join(REASON_SEPARATOR))
            }
            // An event's step gives way to a reason that someone gave.
            (Some(_), Some(_)) if is_own(&self) != is_own(&other) => {
                return if is_own(&self) { self } else { other };
            }
            _ => None,
        };
        let greater = if other.rank() > self.rank() { other } else { self };
        Self { reason: both.or(greater.reason), ..greater }
    }

    /// Whether it is a departure that has the time of an event which was applied at `turn`.
    pub(crate) fn departs_as_of(&self, turn: Timestamp) -> bool {
        self.location.is_none()
            && !matches!(self.basis, Basis::Missed | Basis::Released | Basis::Refilled)
            && (0..Sighting::RETRACTED_MICROS).contains(&turn.0.saturating_sub(self.at.0))
    }

    /// Takes out what events have said of it, and tells whether anything is left.
    pub(crate) fn withdraw_reports(&mut self) -> bool {
        if self.basis == Basis::Augmented {
            (self.basis, self.reason) = (Basis::Read, None);
        }
        !self.basis.is_reported()
    }

    /// Whether it only tells again what a sighting at `at` did.
    pub(crate) fn repeats(
        &self,
        at: Timestamp,
        location: &Option<Path>,
        reason: Option<&String>,
    ) -> bool {
        let agrees = self.reason.as_ref().zip(reason).is_none_or(|(ours, theirs)| ours == theirs);
        self.location == *location
            && (location.is_some()
                || agrees && self.at.0.saturating_sub(at.0) <= MAX_DEPARTURE_SPREAD)
    }

    /// With a stocktake's scan as it was made, before it was put on a shelf.
    pub(crate) fn into_scanned(mut self) -> Self {
        if let Basis::Found(segments) | Basis::Spared(segments) = &mut self.basis {
            let segments = std::mem::take(segments);
            self.location = self.location.map(|shelf| shelf.without_last(segments.into()));
        }
        self
    }

    /// Puts a stocktake's scan on a shelf, if that is within the place that was scanned.
    pub(crate) fn put_on(&mut self, shelf: Option<&Path>) -> bool {
        let (Basis::Found(segments) | Basis::Spared(segments), Some(place), Some(shelf)) =
            (&mut self.basis, &mut self.location, shelf)
        else {
            return false;
        };
        let is_within = shelf.is_within(place);
        if is_within {
            *segments = (shelf.depth() - place.depth()) as u8;
            *place = shelf.clone();
        }
        is_within
    }
}

/// A change to an item's history.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Amendment {
    /// It replaces one with the same key.
    Add(PastSighting),
    Erase(PastSighting),
}

impl Amendment {
    pub fn sighting(&self) -> &PastSighting {
        let (Self::Add(sighting) | Self::Erase(sighting)) = self;
        sighting
    }

    /// What a history becomes by these, in their order.
    pub fn apply_all<'a>(
        all: impl Iterator<Item = &'a Self>,
        history: &[PastSighting],
    ) -> Vec<PastSighting> {
        let mut rows = BTreeMap::from_iter(history.iter().map(|it| (it.key(), it)));
        for amendment in all {
            match amendment {
                Self::Add(sighting) => rows.insert(sighting.key(), sighting),
                Self::Erase(sighting) => rows.remove(&sighting.key()),
            };
        }
        rows.into_values().cloned().collect()
    }
}

/// The start of a stay, or of an absence.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Movement {
    pub at: Timestamp,
    /// The last sighting before the next movement.
    pub last_seen_at: Timestamp,
    pub from: Option<Path>,
    pub to: Option<Path>,
    pub reason: Option<String>,
    /// Whether it may have been earlier: the reads that would tell were folded as repeats.
    pub is_approximate: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum MovementKind {
    Arrived,
    Moved,
    Departed,
}

impl Movement {
    pub fn kind(&self) -> MovementKind {
        match (&self.from, &self.to) {
            (_, None) => MovementKind::Departed,
            (None, Some(_)) => MovementKind::Arrived,
            (Some(_), Some(_)) => MovementKind::Moved,
        }
    }

    fn is_continued_by(&self, next: &PastSighting) -> bool {
        next.repeats(self.last_seen_at, &self.to, self.reason.as_ref())
            || next.location == self.to && matches!(next.basis, Basis::Folded | Basis::Released)
    }
}

/// The movements of sightings that are in order, no two at one time.
pub(crate) fn fold<'a>(sightings: impl Iterator<Item = &'a PastSighting>) -> Vec<Movement> {
    let mut movements: Vec<Movement> = Vec::new();
    for sighting in sightings {
        match movements.last_mut() {
            Some(stay) if stay.is_continued_by(sighting) => {
                stay.last_seen_at = sighting.at;
                stay.reason = sighting.reason.clone().or(stay.reason.take());
            }
            last => {
                let PastSighting { at, location: to, reason, basis } = sighting.clone();
                let from = last.and_then(|stay| stay.to.clone());
                let is_approximate = basis == Basis::Folded;
                movements.push(Movement { at, last_seen_at: at, from, to, reason, is_approximate });
            }
        }
    }
    movements
}
