//! Committed stocktakes. Each says what was in a place at a time, also to reads that come later.

use std::{collections::BTreeSet, ops::Bound};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::{Path, Timestamp};

/// What was within `place` at `from`, and was not seen anywhere from then to `until`, was missing.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CountedPlace {
    pub place: Path,
    pub from: Timestamp,
    pub until: Timestamp,
}

impl CountedPlace {
    /// Whether it missed an item that was seen at `place`, and then not until `next`.
    pub(crate) fn misses(&self, place: &Path, seen_at: Timestamp, next: Timestamp) -> bool {
        seen_at < self.from && self.until < next && place.is_within(&self.place)
    }
}

#[derive(Debug, Clone, Default)]
pub struct CountedPlaces {
    times: HashMap<Path, BTreeSet<(Timestamp, Timestamp)>>,
    latest: Option<Timestamp>,
}

impl CountedPlaces {
    pub fn add(&mut self, CountedPlace { place, from, until }: CountedPlace) {
        self.times.entry(place).or_default().insert((from, until));
        self.latest = self.latest.max(Some(until));
    }

    /// Whether any of them ended at or after a time.
    pub(crate) fn any_ended_since(&self, time: Timestamp) -> bool {
        self.latest >= Some(time)
    }

    /// The earliest that [misses](CountedPlace::misses) such an item.
    pub(crate) fn first_miss(
        &self,
        place: &Path,
        seen_at: Timestamp,
        next: Timestamp,
    ) -> Option<CountedPlace> {
        if !self.any_ended_since(seen_at) {
            return None;
        }
        let later = (Bound::Excluded((seen_at, Timestamp::END)), Bound::Unbounded);
        let misses = place.ancestry().filter_map(|level| {
            let (place, times) = self.times.get_key_value(level)?;
            let mut begun = times.range(later).take_while(|(from, _)| *from < next);
            let (from, until) = *begun.find(|(_, until)| *until < next)?;
            Some(CountedPlace { place: place.clone(), from, until })
        });
        misses.min_by_key(|it| it.from)
    }
}
