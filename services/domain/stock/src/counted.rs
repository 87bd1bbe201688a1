//! The record of each committed stocktake, which every node has.

use bytes::Bytes;
use journal::Position;

use crate::{Catalogue, CountedPlace, Key};
use model::CountedPlaces;

const COUNTED_PLACES: &str = "counted-place/1/";

pub(crate) fn key(CountedPlace { place, from, until }: &CountedPlace) -> Key {
    Key::of(COUNTED_PLACES).and_time(*from).and_time(*until).and(place.as_str())
}

/// With its position, a copy that replays the journal can tell whether it came earlier.
pub(crate) fn value(counted: &CountedPlace, position: Position) -> Bytes {
    postcard::to_stdvec(&(counted, position)).unwrap_or_default().into()
}

/// Those that were committed up to a position.
pub(crate) fn up_to(catalogue: &Catalogue, last: Position) -> CountedPlaces {
    let mut all = CountedPlaces::default();
    for (_, value) in catalogue.shared_under(&Key::of(COUNTED_PLACES)) {
        match postcard::from_bytes::<(CountedPlace, Position)>(value) {
            Ok((counted, position)) if position <= last => all.add(counted),
            _ => {}
        }
    }
    all
}
