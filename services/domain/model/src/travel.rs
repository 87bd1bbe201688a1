//! What is known of an item whose place is not simply that of its latest sighting: one that has
//! been packed, has had something packed in it, or was missed by a stocktake.
//!
//! These facts are kept apart, and the item's [course](super::course) is worked out from all of
//! them. So the order in which they came does not matter.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{
    Basis, Carry, CountedPlace, Load, PastSighting, Path, Rules, Span, Timestamp,
    marks::KEPT_REPEATS,
    ride::{Ride, Standing, keep_from},
    rules::MAX_HEAD_START,
};

/// Version 0.1.0 kept so many own sightings before it dropped the oldest repeat.
const MAX_RELEASED_REPEATS: usize = 32;
/// Beyond this, the older half becomes plain history, and is no longer reconsidered.
const MAX_SIGHTINGS: usize = 200;

/// It is stored in postcard, so nothing in it may change within a version.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Travel {
    /// In order, and a stocktake's as they were scanned.
    pub own: Vec<PastSighting>,
    /// In the order of their starts.
    pub rides: Vec<Ride>,
    pub load: Option<Load>,
    /// What happened before this is in the history.
    pub horizon: Timestamp,
    /// How it stood then.
    pub outset: Standing,
    /// The stocktakes that missed it, in order.
    pub misses: Vec<CountedPlace>,
    pub takeover: Takeover,
}

/// How much of its earlier history a travel has taken over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Takeover {
    /// None yet. The history may have sightings up to this time.
    Pending(Timestamp),
    /// All from this time on.
    Done(Timestamp),
    /// The same, and more are left than it may take. Its rides count only from then on.
    Cut(Timestamp),
}

impl Travel {
    pub fn new(own: Vec<PastSighting>, takeover: Takeover) -> Self {
        let (rides, load, outset, misses) = Default::default();
        Self { own, rides, load, horizon: Timestamp::NEVER, outset, misses, takeover }
    }

    /// Takes over the latest rows of the history, and tells which.
    pub fn take_over(&mut self, history: &[PastSighting], rules: Rules<'_>) -> Vec<PastSighting> {
        let mut rows = Vec::from_iter(history.iter().filter(|it| it.at >= self.horizon).cloned());
        rows.sort_by(|a, b| a.rank().cmp(&b.rank()));
        // Every node still has the stay that was going on at the horizon, and all after it.
        let times = rows.iter().chain(&self.own).map(|it| it.at);
        let unforgotten = times.filter(|at| *at <= rules.horizon).max();
        let latest = rows.iter().rev().nth(MAX_SIGHTINGS / 2).map(|it| it.at);
        let since = unforgotten.max(latest).unwrap_or(Timestamp::NEVER);
        rows.retain(|it| it.at >= since);
        rows.iter().for_each(|it| _ = self.insert(it.clone().into_scanned()));
        let is_cut = latest == Some(since) && self.rides.is_empty();
        self.takeover = if is_cut { Takeover::Cut(since) } else { Takeover::Done(since) };
        rows
    }

    /// Holds it against every stocktake, once it has taken over its history.
    pub fn review(&mut self, rules: Rules<'_>) {
        let (Takeover::Done(since) | Takeover::Cut(since)) = self.takeover else { return };
        let since = since.max(Timestamp(self.horizon.0.saturating_sub(1)));
        let first_miss = |place: &Path, seen_at: Timestamp, next| {
            rules.counted.first_miss(place, seen_at.max(since), next)
        };
        self.misses = self.walk(Timestamp::END, &first_miss).misses;
    }

    /// Takes in one of its own sightings, or gives it back as too old for anything but history.
    pub fn observe(&mut self, mut new: PastSighting, rules: Rules<'_>) -> Option<PastSighting> {
        if new.at < self.horizon {
            return Some(new).filter(|it| it.basis.is_sighting());
        }
        if new.basis == Basis::Released {
            self.observe_as_released(new);
            return None;
        }
        if new.basis.is_plain() {
            let sightings = self.course().sightings;
            let stay = sightings.iter().rev().take_while(|it| it.location == new.location);
            let is_repeat = sightings.last().is_some_and(|last| {
                last.at < new.at && new.repeats(last.at, &last.location, last.reason.as_ref())
            });
            let folds = new.basis == Basis::Folded || stay.count() > KEPT_REPEATS.into();
            // A stocktake may have missed the contents, and a folded read would not reach them.
            let told = sightings.iter().rfind(|it| it.basis != Basis::Folded);
            let counted = told.zip(new.location.as_ref()).filter(|_| self.load.is_some());
            let is_news = counted.is_some_and(|(told, place)| {
                rules.counted.first_miss(place, told.at, new.at).is_some()
            });
            new.basis = if is_repeat && folds && !is_news { Basis::Folded } else { Basis::Read };
        }
        let index = self.insert(new);
        let is_folded = |index: &usize| self.own[*index].basis == Basis::Folded;
        let before = index.checked_sub(1).filter(|it| is_folded(it) && is_folded(&index));
        if let Some(before) = before.filter(|it| self.is_repeat(*it)) {
            self.own.remove(before);
        }
        None
    }

    fn insert(&mut self, mut new: PastSighting) -> usize {
        let kind = |it: &PastSighting| (!it.basis.is_sighting()).then_some(it.basis);
        let same = self.own.iter().position(|it| it.key() == new.key() && kind(it) == kind(&new));
        if let Some(same) = same {
            new = self.own.remove(same).merged(new);
        }
        let index = self.own.partition_point(|it| it.rank() < new.rank());
        self.own.insert(index, new);
        index
    }

    fn observe_as_released(&mut self, new: PastSighting) {
        match self.own.binary_search_by_key(&new.at, |it| it.at) {
            Ok(same) if new.rank() > self.own[same].rank() => self.own[same] = new,
            Ok(_) => {}
            Err(index) => self.own.insert(index, new),
        }
        if self.own.len() > MAX_RELEASED_REPEATS
            && let Some(oldest) = (0..self.own.len()).find(|index| self.is_repeat(*index))
        {
            self.own.remove(oldest);
        }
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

    /// Forgets its own sightings at a place, or its departures, during a short time.
    pub fn retract(&mut self, time: &Range<Timestamp>, location: Option<&Path>) {
        self.own.retain(|it| !time.contains(&it.at) || it.location.as_ref() != location);
    }

    /// The same, for only what EPCIS events have said.
    pub fn withdraw(&mut self, time: &Range<Timestamp>, location: Option<&Path>) {
        self.own.retain_mut(|it| {
            !time.contains(&it.at) || it.location.as_ref() != location || it.withdraw_reports()
        });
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
            let outer = carry.outer.iter().filter(|(_, it)| it.overlap(*span).is_some());
            let (container, revision) = (carry.container.clone(), carry.revision);
            let outer = outer.cloned().collect();
            self.rides.push(Ride { container, revision, span: *span, stops, outer });
        }
        self.rides.sort_by_key(|ride| (ride.span.from, ride.container.identity.key()));
    }

    fn is_long(&self) -> bool {
        let stops = self.rides.iter().map(|ride| ride.stops.len()).sum::<usize>();
        self.own.len() + stops > MAX_SIGHTINGS
    }

    /// Hands its older sightings to `remember`, if it has too many.
    pub fn shorten(&mut self, rules: Rules<'_>, remember: impl FnMut(PastSighting)) {
        if !rules.is_released && self.is_long() {
            // A container goes on telling of its ways after the item has left it.
            let ends = self.course().aboard.into_iter().map(|span| span.until);
            for (ride, end) in self.rides.iter_mut().zip(ends) {
                ride.stops.retain(|stop| end.is_none_or(|end| stop.at.0 <= end.0 + MAX_HEAD_START));
            }
        }
        if !self.is_long() {
            return;
        }
        let sightings = self.course().sightings;
        let Some(horizon) = sightings.get(sightings.len() / 2).map(|it| it.at) else { return };
        sightings.into_iter().take_while(|it| it.at < horizon).for_each(remember);

        let then = self.course_until(horizon);
        if !rules.is_released {
            self.outset = self.course_until(Timestamp(horizon.0 - 1)).standing;
        }
        self.rides.drain(..then.riding().unwrap_or(then.aboard.len()));
        self.rides.iter_mut().for_each(|ride| keep_from(&mut ride.stops, horizon));
        self.own.retain(|read| read.at >= horizon);
        self.misses.retain(|miss| miss.from >= horizon);
        self.horizon = horizon;
    }
}
