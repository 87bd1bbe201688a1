//! What an item's own sightings, its containers' and the stocktakes come to, in the order of time.
//!
//! A container's read is a guess about its contents. It moves those that are in stock, that were
//! only missed by a stocktake, or that have been packed since they left. It never brings back the
//! others; only a receiving does that.

use crate::{
    Basis, CountedPlace, PastSighting, Path, Span, Timestamp,
    absence::{found_at, was_found},
    ride::{Evidence, Ride, Standing},
    rules::MAX_HEAD_START,
    travel::{Takeover, Travel},
    voids::{drop_last_shipment, has_ended},
};

pub const MISSED_REASON: &str = "missing in a stocktake";
const SHORT_REASON: &str = "missing in a receiving";

#[derive(Debug, Default)]
pub struct Course {
    /// In order, no two at one time.
    pub sightings: Vec<PastSighting>,
    /// For each ride, how long the item really was aboard.
    pub aboard: Vec<Span>,
    /// The stocktakes that missed it.
    pub misses: Vec<CountedPlace>,
    pub standing: Standing,
}

impl Course {
    /// The ride that it is still on.
    pub fn riding(&self) -> Option<usize> {
        self.aboard.len().checked_sub(1).filter(|last| self.aboard[*last].until.is_none())
    }
}

/// Finds the stocktake that missed an item which was seen at a place, and then not until later.
pub(crate) type FirstMiss<'a> = &'a dyn Fn(&Path, Timestamp, Timestamp) -> Option<CountedPlace>;

struct Walk<'a> {
    course: Course,
    first_miss: FirstMiss<'a>,
    /// Where it was before its first sighting.
    outset: Option<Path>,
    /// Whether its last sighting was its container's.
    was_carried: bool,
}

impl Travel {
    pub fn course(&self) -> Course {
        self.course_until(Timestamp::END)
    }

    pub(crate) fn course_until(&self, last: Timestamp) -> Course {
        self.walk(last, &|place, seen_at, next| {
            let mut misses = self.misses.iter().take_while(|it| it.from <= last);
            misses.find(|it| it.misses(place, seen_at, next)).cloned()
        })
    }

    pub(crate) fn walk(&self, last: Timestamp, first_miss: FirstMiss<'_>) -> Course {
        let course = Course { standing: self.outset.clone(), ..Course::default() };
        let outset = self.outset.place.clone();
        let mut walk = Walk { course, first_miss, outset, was_carried: false };
        let cut = if let Takeover::Cut(since) = self.takeover { since } else { Timestamp::NEVER };
        let mut own = that_count(&self.own).into_iter().take_while(|it| it.at <= last).peekable();
        for (index, ride) in self.rides.iter().take_while(|it| it.span.from <= last).enumerate() {
            while let Some(read) = own.next_if(|read| read.at < ride.span.from) {
                walk.take_own(read, None);
            }
            // Whoever packed it had it in hand, which is newer than any departure.
            walk.course.standing.is_held_back &= ride.span.from < self.horizon;
            // Being packed elsewhere ends a ride too.
            let next = self.rides.get(index + 1).map(|next| next.span.from);
            let end = [ride.span.until, next, self.overturned_at(ride)].into_iter().flatten().min();
            let end = end.filter(|end| *end <= last);
            let is_aboard = |it: &&PastSighting| end.map_or(it.at <= last, |end| it.at < end);
            let start = ride.span.from.max(self.horizon).max(cut);
            let at_once = ride.departure_at_start();
            let mut stops =
                at_once.iter().chain(&ride.stops).filter(|stop| stop.at >= start).peekable();
            let until = loop {
                let read_at = own.peek().map_or(Timestamp::END, |read| read.at);
                if let Some(stop) = stops.next_if(|stop| is_aboard(stop) && stop.at <= read_at) {
                    if !walk.take_stop(stop, ride) {
                        break Some(stop.at);
                    }
                } else if let Some(read) = own.next_if(is_aboard) {
                    if read.basis != Basis::Absent {
                        if !walk.take_own(read, Some(ride)) {
                            break Some(read.at);
                        }
                    } else if !was_found(read, &self.own, &walk.course.sightings, ride) {
                        walk.take_own(read, None);
                        let Some(back) = found_at(read, &self.own, ride) else {
                            break Some(read.at);
                        };
                        // Until it is found, it does not follow.
                        while stops.next_if(|stop| stop.at <= back).is_some() {}
                    }
                } else {
                    break end;
                }
            };
            walk.course.aboard.push(Span { from: ride.span.from, until });
            walk.course.standing.is_left_behind &= until.is_none();
        }
        own.for_each(|read| _ = walk.take_own(read, None));
        walk.pass_until(Timestamp::END);
        walk.course
    }

    /// The last ride, if a receiving has ended it by not finding the item.
    pub(crate) fn ride_ended_by_absence(&self) -> Option<&Ride> {
        let end = self.course().aboard.last()?.until?;
        let is_absent = self.own.iter().any(|it| it.at == end && it.basis == Basis::Absent);
        self.rides.last().filter(|_| is_absent)
    }

    /// When something that it was within on a ride was packed into it. It must have come out by then.
    pub(crate) fn overturned_at(&self, ride: &Ride) -> Option<Timestamp> {
        let mut additions = self.load.as_ref()?.additions().filter(|it| it.at > ride.span.from);
        let overturning = additions.find(|packing| {
            let outer = ride.outer.iter();
            let outer = outer.filter(|(_, it)| it.from < packing.at && it.lasts_until(packing.at));
            let mut around = outer.map(|(identity, _)| identity).chain([&ride.container.identity]);
            around.any(|it| packing.members.iter().any(|member| member.identity == *it))
        });
        overturning.map(|packing| packing.at)
    }
}

/// The own sightings that count: the greatest of each time, and no shipment that was voided.
fn that_count(own: &[PastSighting]) -> Vec<&PastSighting> {
    let mut kept: Vec<&PastSighting> = Vec::with_capacity(own.len());
    for it in own {
        if it.basis == Basis::Voided {
            drop_last_shipment(&mut kept, |it| it);
        } else if it.basis.is_sighting() {
            kept.pop_if(|last| last.at == it.at && last.basis.is_sighting());
        }
        kept.push(it);
    }
    kept
}

fn is_ours(place: &Option<Path>) -> bool {
    place.as_ref().is_some_and(|place| !place.is_partners())
}

impl Walk<'_> {
    /// Lets the time go by in which a stocktake may have missed it.
    fn pass_until(&mut self, next: Timestamp) {
        let seen_at = self.course.sightings.last().map_or(Timestamp::NEVER, |last| last.at);
        let place = self.course.standing.place.as_ref();
        if let Some(miss) = place.and_then(|place| (self.first_miss)(place, seen_at, next)) {
            self.write_off(miss.from, MISSED_REASON);
            self.course.misses.push(miss);
        }
    }

    fn come_to(&mut self, next: &PastSighting) {
        // The repeats that were folded away may have been seen during the stocktake.
        if next.basis != Basis::Folded || next.location != self.course.standing.place {
            self.pass_until(next.at);
        }
    }

    fn write_off(&mut self, at: Timestamp, reason: &str) {
        let (reason, basis) = (Some(reason.into()), Basis::Missed);
        self.push(PastSighting { at, location: None, reason, basis }, false);
    }

    fn push(&mut self, sighting: PastSighting, is_carried: bool) {
        let Course { sightings, standing, .. } = &mut self.course;
        let was_ours = is_ours(&standing.place)
            || sightings.last().is_some_and(|it| it.basis == Basis::Missed);
        if is_ours(&sighting.location) {
            let evidence = match is_carried {
                true if sighting.basis.is_plain() || sighting.basis == Basis::Reported => {
                    Evidence::ContainerRead
                }
                true => Evidence::ContainerChecked,
                false => Evidence::OwnRead,
            };
            standing.evidence = standing.evidence.filter(|_| was_ours).max(Some(evidence));
            (standing.is_held_back, standing.is_left_behind) = (false, false);
        } else if sighting.basis != Basis::Missed {
            standing.is_held_back |= standing.evidence.is_some() || sighting.location.is_none();
        }
        standing.place.clone_from(&sighting.location);
        sightings.pop_if(|last| last.at == sighting.at);
        sightings.push(sighting);
        self.was_carried = is_carried;
    }

    /// Tells whether the item is still aboard.
    fn take_stop(&mut self, stop: &PastSighting, ride: &Ride) -> bool {
        self.come_to(stop);
        let Standing { is_held_back, is_left_behind, .. } = &mut self.course.standing;
        match stop.basis {
            Basis::Refilled => return !*is_held_back || stop.at == ride.span.from,
            Basis::Released => {}
            // It goes out on a trip that this item has no part in.
            _ if *is_left_behind && !is_ours(&stop.location) => return false,
            basis if basis.is_receipt() => {}
            _ if *is_held_back && is_ours(&stop.location) => {
                *is_left_behind = true;
                return true;
            }
            _ => {}
        }
        self.push(stop.clone(), true);
        true
    }

    /// Tells whether the item is still aboard.
    fn take_own(&mut self, read: &PastSighting, ride: Option<&Ride>) -> bool {
        if read.basis == Basis::Voided {
            return self.void(read, ride);
        }
        if self.is_outweighed(read) {
            return true;
        }
        self.come_to(read);
        let (mut read, place) = (read.clone(), self.course.standing.place.as_ref());
        let is_on_its_shelf = read.put_on(place);
        match read.basis {
            Basis::Short | Basis::Absent => self.fall_short(&read, ride.is_some()),
            Basis::Spared(_) if !is_on_its_shelf => {}
            _ => {
                if !is_on_its_shelf {
                    read.put_on(ride.and_then(|ride| ride.place_at(read.at)));
                }
                let has_left = ride.is_some_and(|ride| ride.is_left_by(&read, place));
                self.push(read, false);
                return !has_left;
            }
        }
        true
    }

    /// A departure wins over a read of its time: also the container's departure, and also over an
    /// event that its document's order has put a few microseconds later.
    fn is_outweighed(&self, read: &PastSighting) -> bool {
        let is_read = read.location.is_some() && read.basis.is_sighting();
        self.course.sightings.last().is_some_and(|last| {
            let is_tie = self.was_carried && last.at == read.at && read.basis != Basis::Released;
            is_read && (is_tie || read.basis == Basis::Reported) && last.departs_as_of(read.at)
        })
    }

    /// One that is still packed may have come with an earlier part of the delivery.
    fn fall_short(&mut self, short: &PastSighting, is_packed: bool) {
        let Standing { place, evidence, .. } = &self.course.standing;
        let enough = if is_packed { Evidence::ContainerChecked } else { Evidence::OwnRead };
        let places = place.as_ref().zip(short.location.as_ref());
        if *evidence < Some(enough) && places.is_some_and(|(it, dock)| it.site() == dock.site()) {
            self.write_off(short.at, SHORT_REASON);
        }
        self.course.standing.is_held_back |= !is_ours(&self.course.standing.place);
    }

    /// Its own shipment has been left out already. If it was its container that was shipped, that
    /// went without it. Tells whether the item is still aboard.
    fn void(&mut self, void: &PastSighting, ride: Option<&Ride>) -> bool {
        let Course { sightings, standing, .. } = &mut self.course;
        let was_taken_along = self.was_carried && drop_last_shipment(sightings, |it| it);
        if was_taken_along {
            standing.place = sightings.last().map_or(&self.outset, |it| &it.location).clone();
        }
        if has_ended(sightings) {
            return !was_taken_along;
        }
        let back = PastSighting { basis: Basis::ReportedReceipt, ..void.clone() };
        if back.location.is_some() {
            return self.take_own(&back, ride) && !was_taken_along;
        }
        if let location @ Some(_) = standing.place.clone() {
            self.push(PastSighting { location, ..back }, false);
        }
        !was_taken_along
    }
}

impl Ride {
    /// What is packed at the time of its container's departure leaves with it.
    fn departure_at_start(&self) -> Option<PastSighting> {
        let at = self.span.from;
        let last =
            self.stops_around(at).0.last().filter(|it| it.at < at && it.departs_as_of(at))?;
        Some(PastSighting { at, ..last.clone() })
    }

    /// Whether an item that was at `place` has been read away from the container.
    fn is_left_by(&self, read: &PastSighting, place: Option<&Path>) -> bool {
        let (past, coming) = self.stops_around(read.at);
        let soon = coming.iter().take_while(|stop| stop.at.0 - read.at.0 <= MAX_HEAD_START);
        let is_its_end = read.basis == Basis::Reported && read.location.is_none();
        // The door may have read the goods, and not the pallet's own label.
        let is_on_its_way_out = matches!(read.basis, Basis::Read | Basis::Folded | Basis::Reported)
            && soon.clone().next().is_some_and(|stop| stop.departs_as_of(stop.at));
        (place.is_some() || !past.is_empty() || is_its_end)
            && !is_on_its_way_out
            && (read.location.as_ref() != place || place.is_none())
            && !past.last().into_iter().chain(soon).any(|stop| stop.location == read.location)
    }
}
