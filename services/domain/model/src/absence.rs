//! An item that a receiving did not find in its container is taken out of it. But a pallet may be
//! checked in parts, by two people or two shifts, and what one part found the other has not lost.

use crate::{PastSighting, Path, Ride, Timestamp};

/// What turns up more than so many microseconds after it was missed has come by itself.
const MAX_PART_GAP: i64 = Timestamp::DAY;

fn is_at_its_dock(place: Option<&Path>, absence: &PastSighting) -> bool {
    place.zip(absence.location.as_ref()).is_some_and(|(place, dock)| place.is_within(dock))
}

/// An event only says what should be there, and that is what a receiving checks.
fn refutes(read: &PastSighting, absence: &PastSighting) -> bool {
    read.basis.is_sighting()
        && !read.basis.is_reported()
        && is_at_its_dock(read.location.as_ref(), absence)
}

/// Whether the item itself has been read since it came to the dock. `course` leads up to the absence.
pub(crate) fn was_found(
    absence: &PastSighting,
    own: &[PastSighting],
    course: &[PastSighting],
    ride: &Ride,
) -> bool {
    let stay = course.iter().rev().take_while(|it| is_at_its_dock(it.location.as_ref(), absence));
    let Some(arrival) = stay.last() else { return false };
    let times = arrival.at.max(ride.span.from)..=absence.at;
    own.iter().any(|read| times.contains(&read.at) && refutes(read, absence))
}

/// The time of the item's next read, if that finds it at the dock with its container still there.
pub(crate) fn found_at(
    absence: &PastSighting,
    own: &[PastSighting],
    ride: &Ride,
) -> Option<Timestamp> {
    let next = own.iter().find(|it| it.at > absence.at && it.basis.is_sighting())?;
    let is_with_it = is_at_its_dock(ride.place_at(next.at), absence);
    let is_soon = next.at.0.saturating_sub(absence.at.0) <= MAX_PART_GAP;
    (is_with_it && is_soon && refutes(next, absence)).then_some(next.at)
}
