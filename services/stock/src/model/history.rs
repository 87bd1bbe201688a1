use serde::{Deserialize, Serialize};

use super::{Item, Path, Timestamp, sighting::precedence};

/// A sighting that is kept for the history of its item.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PastSighting {
    pub at: Timestamp,
    pub location: Option<Path>,
    pub reason: Option<String>,
}

impl PastSighting {
    /// Of two at one time, the greater stands.
    pub(super) fn rank(&self) -> impl Ord {
        (precedence(self.at, self.location.as_ref()), &self.reason)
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
}

/// An item's movements, oldest first, from its past sightings and its current stay.
pub(crate) fn movements(item: &Item, mut sightings: Vec<PastSighting>) -> Vec<Movement> {
    // The item may have moved on since it was copied; that is left for the next question.
    let end = precedence(item.last_at, item.location.as_ref());
    sightings.retain(|past| precedence(past.at, past.location.as_ref()) <= end);
    match &item.travel {
        Some(travel) => sightings.extend(travel.course().sightings.into_iter().cloned()),
        None => sightings.extend(item.stay()),
    }
    sightings.sort_by(|a, b| {
        precedence(a.at, a.location.as_ref()).cmp(&precedence(b.at, b.location.as_ref()))
    });
    let mut movements: Vec<Movement> = Vec::new();
    for PastSighting { at, location, reason } in sightings {
        match movements.last_mut() {
            Some(stay) if stay.to == location => {
                stay.last_seen_at = at;
                stay.reason = reason.or(stay.reason.take());
            }
            last => {
                let from = last.and_then(|stay| stay.to.clone());
                movements.push(Movement { at, last_seen_at: at, from, to: location, reason });
            }
        }
    }
    movements
}
