//! What a container's home tells the homes of its contents.

use std::collections::BTreeSet;

use epc::{Epc, Identity};

use crate::{
    Basis, Load, PackingAction, PastSighting, Path, Span, Timestamp, Travel,
    history::MAX_DEPARTURE_SPREAD,
    ride::{Carry, keep_from},
};

const MEMBERS_PER_CARRY: usize = 1000;

/// All that a container's contents need to know of it.
#[derive(Debug, Default)]
pub(crate) struct Itinerary {
    stops: Vec<PastSighting>,
    outer: Vec<(Identity, Span)>,
}

impl Itinerary {
    /// The time from which the two differ. Version 0.1.0 told of nothing but the stops.
    pub fn parts_from(&self, other: &Self, is_released: bool) -> Option<Timestamp> {
        let same = self.stops.iter().zip(&other.stops).take_while(|(a, b)| a == b).count();
        let stops = [self, other].into_iter().filter_map(|it| Some(it.stops.get(same)?.at));
        let nestings = [(self, other), (other, self)].into_iter().flat_map(|(one, other)| {
            one.outer.iter().filter(|it| !other.outer.contains(it)).map(|(identity, span)| {
                let twin =
                    other.outer.iter().find(|it| it.0 == *identity && it.1.from == span.from);
                let end = twin.and_then(|(_, twin)| span.until.into_iter().chain(twin.until).min());
                end.unwrap_or(span.from)
            })
        });
        stops.chain(nestings.filter(|_| !is_released)).min()
    }
}

impl Travel {
    /// A folded repeat is left out, unless it is the first since a packing.
    pub(crate) fn itinerary(&self) -> Itinerary {
        let Some(load) = &self.load else { return Itinerary::default() };
        let (course, mut before) = (self.course(), None::<&PastSighting>);
        let is_stop = |it: &PastSighting, before: &PastSighting| {
            before.location != it.location
                || !matches!(it.basis, Basis::Folded | Basis::Released)
                || load.packing_times().any(|at| before.at < at && at <= it.at)
        };
        // A stocktake misses each of the contents by itself.
        let stops = course.sightings.iter().filter(|it| {
            before.replace(it).is_none_or(|before| is_stop(it, before)) && it.basis != Basis::Missed
        });
        let mut outer = Vec::new();
        for (ride, aboard) in self.rides.iter().zip(&course.aboard) {
            let direct = (ride.container.identity.clone(), *aboard);
            for (identity, span) in ride.outer.iter().chain([&direct]) {
                let entry = span.overlap(*aboard).map(|span| (identity.clone(), span));
                outer.extend(entry.filter(|it| !outer.contains(it)));
            }
        }
        Itinerary { stops: stops.cloned().collect(), outer }
    }

    /// What its contents have not been told yet.
    pub fn carries(&self, container: &Epc) -> Vec<Carry> {
        let Some(load @ Load { untold_since: Some(since), revision, .. }) = &self.load else {
            return Vec::new();
        };
        let Itinerary { mut stops, outer } = self.itinerary();
        stops.splice(..0, refills(&stops, load));
        stops.sort_by_key(|stop| stop.at);
        keep_from(&mut stops, *since);

        let mut spans = load.spans();
        let retracted = BTreeSet::from_iter(load.retracted.iter().map(|epc| &epc.identity));
        for epc in &load.retracted {
            spans.entry(&epc.identity).or_insert((epc, Vec::new()));
        }
        let members = Vec::from_iter(spans.into_values().filter_map(|(epc, mut spans)| {
            spans.retain(|span| span.until.is_none_or(|until| until >= *since));
            (!spans.is_empty() || retracted.contains(&epc.identity)).then(|| (epc.clone(), spans))
        }));
        let carry = |members: &[_]| Carry {
            container: container.clone(),
            revision: *revision,
            since: *since,
            stops: stops.clone(),
            outer: outer.clone(),
            members: members.into(),
            is_last: false,
        };
        let mut carries = Vec::from_iter(members.chunks(MEMBERS_PER_CARRY).map(carry));
        let last = carries.pop().unwrap_or_else(|| carry(&[]));
        carries.push(Carry { is_last: true, ..last });
        carries
    }
}

/// The first addition after each time that the container was out of our stock. One that follows a
/// departure at once, with no return, only tells of more of the same load.
fn refills(stops: &[PastSighting], load: &Load) -> Vec<PastSighting> {
    let is_out = |it: &PastSighting| it.location.as_ref().is_none_or(Path::is_partners);
    let times = stops.iter().filter(|it| is_out(it)).filter_map(|exit| {
        let back = stops.iter().find(|it| it.at > exit.at && !is_out(it));
        let later = Timestamp(exit.at.0.saturating_add(MAX_DEPARTURE_SPREAD));
        let later = back.map_or(later, |back| back.at.min(later));
        load.additions().find(|it| it.at >= later && it.action == PackingAction::Add)
    });
    let refill = |at: Timestamp| {
        let location = stops.iter().rfind(|it| it.at < at).and_then(|it| it.location.clone());
        PastSighting { at, location, reason: None, basis: Basis::Refilled }
    };
    BTreeSet::from_iter(times.map(|packing| packing.at)).into_iter().map(refill).collect()
}
