//! The rule for an item that has been packed, or has had something packed in it.
//!
//! Its own sightings are kept apart from those of its containers, and its place is worked out from
//! both. So a read that comes late can still show that it had left its pallet.

use epc::Epc;
use serde::{Deserialize, Serialize};

use super::{Carry, Load, PastSighting, Path, Span, Timestamp};

/// A portal may read a pallet's items before its own label. They are not by themselves if it
/// follows within so many microseconds.
const MAX_HEAD_START: i64 = 30_000_000;
/// So many own sightings are kept even if they only repeat, since a late one may fall between them.
const MAX_REPEATS: usize = 32;
/// Beyond this, the older half becomes plain history, and is no longer reconsidered.
const MAX_SIGHTINGS: usize = 200;

/// It is stored in postcard, so nothing in it may change within a version.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Travel {
    /// In order, with no two at one time.
    own: Vec<PastSighting>,
    /// In the order of their starts.
    rides: Vec<Ride>,
    pub load: Option<Load>,
    /// What happened before this is in the history.
    horizon: Timestamp,
}

/// A time in one container.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Ride {
    container: Epc,
    /// That of the container's load when it last told of this ride.
    revision: u64,
    span: Span,
    /// Where the container went. Of those before the ride, only the last is kept.
    stops: Vec<PastSighting>,
}

/// What an item's sightings and rides come to.
#[derive(Debug, Default)]
pub(crate) struct Course<'a> {
    /// In order.
    pub sightings: Vec<&'a PastSighting>,
    /// The ride that it is still on.
    riding: Option<usize>,
}

impl<'a> Course<'a> {
    fn place(&self) -> Option<&'a Path> {
        self.sightings.last()?.location.as_ref()
    }

    fn push(&mut self, sighting: &'a PastSighting) {
        self.sightings.pop_if(|last| last.at == sighting.at);
        self.sightings.push(sighting);
    }
}

impl Ride {
    /// Whether an item that was at `place` has been read away from the container.
    fn is_left_by(&self, read: &PastSighting, place: Option<&Path>) -> bool {
        let (past, coming) = self.stops.split_at(self.stops.partition_point(|it| it.at <= read.at));
        let soon = coming.iter().take_while(|stop| stop.at.0 - read.at.0 <= MAX_HEAD_START);
        (place.is_some() || !past.is_empty())
            && (read.location.as_ref() != place || place.is_none())
            && !past.last().into_iter().chain(soon).any(|stop| stop.location == read.location)
    }
}

impl Travel {
    pub fn new(stay: impl Iterator<Item = PastSighting>) -> Self {
        Self { own: stay.collect(), rides: Vec::new(), load: None, horizon: Timestamp::NEVER }
    }

    /// The container that it is in.
    pub fn container(&self) -> Option<&Epc> {
        self.course().riding.map(|ride| &self.rides[ride].container)
    }

    pub fn course(&self) -> Course<'_> {
        let (mut course, mut own) = (Course::default(), self.own.iter().peekable());
        for (index, ride) in self.rides.iter().enumerate() {
            while let Some(read) = own.next_if(|read| read.at < ride.span.from) {
                course.push(read);
            }
            // Being packed elsewhere ends a ride too.
            let next = self.rides.get(index + 1).map(|next| next.span.from);
            let end = ride.span.until.into_iter().chain(next).min();
            let is_aboard = |it: &&PastSighting| end.is_none_or(|end| it.at < end);
            let start = ride.span.from.max(self.horizon);
            let mut stops = ride.stops.iter().filter(|stop| stop.at >= start).peekable();
            course.riding = end.is_none().then_some(index);
            loop {
                let read = own.next_if(is_aboard);
                let is_due = |stop: &&PastSighting| read.is_none_or(|read| stop.at <= read.at);
                while let Some(stop) = stops.next_if(|stop| is_due(stop) && is_aboard(stop)) {
                    course.push(stop);
                }
                let Some(read) = read else { break };
                let has_left = ride.is_left_by(read, course.place());
                course.push(read);
                if has_left {
                    course.riding = None;
                    break;
                }
            }
        }
        own.for_each(|read| course.push(read));
        course
    }

    /// Takes in one of its own sightings, or gives it back as too old for anything but history.
    pub fn observe(&mut self, new: PastSighting) -> Option<PastSighting> {
        if new.at < self.horizon {
            return Some(new);
        }
        match self.own.binary_search_by_key(&new.at, |it| it.at) {
            Ok(same) if new.rank() > self.own[same].rank() => self.own[same] = new,
            Ok(_) => {}
            Err(index) => self.own.insert(index, new),
        }
        if self.own.len() > MAX_REPEATS
            && let Some(oldest) = (0..self.own.len()).find(|index| self.is_repeat(*index))
        {
            self.own.remove(oldest);
        }
        None
    }

    /// Whether an own sighting says nothing that those before and after it do not.
    fn is_repeat(&self, index: usize) -> bool {
        let around = index.checked_sub(1).and_then(|first| self.own.get(first..=index + 1));
        let Some([before, it, after]) = around else { return false };
        let rides = (self.rides.iter())
            .flat_map(|ride| ride.stops.iter().map(|stop| stop.at).chain([ride.span.from]));
        let mut turns = rides.chain(self.load.iter().flat_map(Load::packing_times));
        before.location == it.location
            && it.location == after.location
            && !turns.any(|at| before.at < at && at <= it.at)
    }

    /// Replaces what one container has told of the time since `carry.since`.
    pub fn ride(&mut self, carry: &Carry, spans: &[Span]) {
        let is_its = |ride: &Ride| ride.container.identity == carry.container.identity;
        if self.rides.iter().any(|ride| is_its(ride) && ride.revision > carry.revision) {
            return;
        }
        let since = carry.since.max(self.horizon);
        self.rides.retain(|ride| !is_its(ride) || ride.span.from < since);
        for span in spans {
            let old = self.rides.iter().position(|it| is_its(it) && it.span.from == span.from);
            let mut stops = match old {
                Some(old) => self.rides.remove(old).stops,
                None if span.from < since => continue,
                None => Vec::new(),
            };
            stops.retain(|stop| stop.at < carry.since);
            let known = stops.last().map_or(Timestamp::NEVER, |stop| stop.at);
            let is_new = |it: &&PastSighting| it.at > known && span.lasts_until(it.at);
            stops.extend(carry.stops.iter().filter(is_new).cloned());
            keep_from(&mut stops, span.from);
            let (container, revision) = (carry.container.clone(), carry.revision);
            self.rides.push(Ride { container, revision, span: *span, stops });
        }
        self.rides.sort_by_key(|ride| (ride.span.from, ride.container.identity.key()));
    }

    /// The sightings that its contents need: each move, and the first after each packing.
    pub fn stops(&self) -> Vec<PastSighting> {
        let Some(load) = &self.load else { return Vec::new() };
        let mut before: Option<&PastSighting> = None;
        let stops = self.course().sightings.into_iter().filter(|it| {
            before.replace(it).is_none_or(|before| {
                before.location != it.location
                    || load.packing_times().any(|at| before.at < at && at <= it.at)
            })
        });
        stops.cloned().collect()
    }

    /// Hands its older sightings to `remember`, if it has too many.
    pub fn shorten(&mut self, remember: impl FnMut(PastSighting)) {
        let stops = self.rides.iter().map(|ride| ride.stops.len()).sum::<usize>();
        if self.own.len() + stops <= MAX_SIGHTINGS {
            return;
        }
        let sightings = self.course().sightings;
        let Some(last) = sightings.get(sightings.len() / 2).map(|it| (*it).clone()) else { return };
        sightings.into_iter().take_while(|it| it.at < last.at).cloned().for_each(remember);

        let (mut then, horizon) = (self.clone(), last.at);
        then.own.retain(|read| read.at <= horizon);
        then.rides.retain(|ride| ride.span.from <= horizon);
        let is_open = |ride: &&mut Ride| ride.span.lasts_until(horizon);
        then.rides.iter_mut().filter(is_open).for_each(|ride| ride.span.until = None);
        self.rides.drain(..then.course().riding.unwrap_or(then.rides.len()));
        self.rides.iter_mut().for_each(|ride| keep_from(&mut ride.stops, horizon));
        self.own.retain(|read| read.at >= horizon);
        self.horizon = horizon;
    }
}

/// Drops the stops before a time, but for the last of them.
pub(super) fn keep_from(stops: &mut Vec<PastSighting>, time: Timestamp) {
    stops.drain(..stops.partition_point(|stop| stop.at < time).saturating_sub(1));
}
