use crate::{CountedPlace, CountedPlaces, Path, Timestamp};

/// A portal may read a pallet's items before its own label. They are not by themselves if it
/// follows within so many microseconds.
pub(crate) const MAX_HEAD_START: i64 = 30_000_000;

/// What the rules need to know beside the item itself. All copies of an item must be given the same.
#[derive(Debug, Clone, Copy)]
pub struct Rules<'a> {
    /// Whether version 0.1.0 wrote the entry. A copy that replays it must end with the very bytes
    /// of a copy that applied it then.
    pub is_released: bool,
    /// A node may have forgotten the stays that had ended by then.
    pub horizon: Timestamp,
    pub counted: &'a CountedPlaces,
    /// An SSCC is not counted, so no stocktake misses it.
    pub is_countable: bool,
}

impl Rules<'_> {
    /// Whether news of that time could change what a stocktake found.
    pub(crate) fn may_have_counted(self, time: Timestamp) -> bool {
        !self.is_released
            && self.counted.any_ended_since(Timestamp(time.0.saturating_sub(MAX_HEAD_START)))
    }

    /// The stocktake that missed the item, if this was its last sighting.
    pub(crate) fn first_miss(self, place: Option<&Path>, at: Timestamp) -> Option<CountedPlace> {
        self.counted.first_miss(place.filter(|_| self.is_countable)?, at, Timestamp::END)
    }
}
