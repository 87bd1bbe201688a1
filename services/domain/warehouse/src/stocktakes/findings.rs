//! What a commit tells the stock, from its lines and how their items stand.

use std::collections::{HashMap, HashSet};

use epc::{Epc, Identity, Scheme};
use stock::{Basis, Item, MAX_NESTING, MISSED_REASON, Path, Sighting, Timestamp};

use super::{Finding, Kind, Line, Outcome, Stocktake};
use crate::{MAX_THINGS, Thing};

/// What a commit needs to know of an item.
#[derive(Debug, Default)]
pub(super) struct Booked {
    place: Option<Path>,
    seen_at: Option<Timestamp>,
    /// Whether a stocktake has written it off.
    is_missed: bool,
    is_container: bool,
    /// Its container, and since when.
    packed: Option<(Epc, Timestamp)>,
    /// The same, if a receiving has taken it out because it was not found there.
    absent_from: Option<(Epc, Timestamp)>,
}

impl From<Item> for Booked {
    fn from(item: Item) -> Self {
        Self {
            seen_at: item.seen_at(),
            is_missed: item.location.is_none()
                && item.reason().is_some_and(|it| it == MISSED_REASON),
            is_container: item.is_container(),
            packed: item.packed().map(|it| (it.container.clone(), it.since)),
            absent_from: item.absent_from().map(|(container, since)| (container.clone(), since)),
            place: item.location,
        }
    }
}

#[derive(Default)]
pub(super) struct Findings {
    pub sightings: Vec<(Basis, Sighting)>,
    /// What a stocktake expected and did not read.
    pub unread: Vec<Epc>,
    /// What was expected in a container, and is not to come in on its word.
    pub shortfalls: Vec<(Basis, Sighting)>,
    pub outcome: Outcome,
    /// For the audit log: the items that depart or move.
    pub changed: Vec<Thing>,
}

fn sighting(epc: &Epc, at: Timestamp, place: &Path) -> Sighting {
    Sighting { epc: epc.clone(), at, location: Some(place.clone()), extra: None }
}

impl Stocktake {
    pub(super) fn findings(
        &self,
        lines: &[&Line],
        items: &HashMap<Identity, Booked>,
        until: Timestamp,
    ) -> Findings {
        let (mut findings, unknown) = (Findings::default(), Booked::default());
        for line in lines {
            let item = items.get(&line.epc.identity).unwrap_or(&unknown);
            self.tally(line, item, until, &mut findings);
            match &line.read {
                Some((at, place)) => {
                    findings.sightings.extend(self.sighting_of(line, item, *at, place))
                }
                None if self.plan.kind == Kind::Stocktake => findings.unread.push(line.epc.clone()),
                None => {}
            }
        }
        if self.plan.kind == Kind::Receiving {
            self.add_shortfalls(lines, items, &mut findings);
            // Or a commit that was cut short would find the contents read away from their container.
            findings.sightings.sort_by_key(|(basis, _)| *basis != Basis::Received);
        } else {
            findings.shortfalls = lost_from_containers(lines, items, until);
        }
        findings
    }

    fn holds(&self, item: &Booked) -> bool {
        item.place.as_ref().is_some_and(|place| place.is_within(&self.plan.location))
    }

    fn tally(&self, line: &Line, item: &Booked, until: Timestamp, findings: &mut Findings) {
        let (is_count, outcome) = (self.plan.kind == Kind::Stocktake, &mut findings.outcome);
        let thing = match (line.finding(), &line.read) {
            (None, _) => return,
            (_, None) if !is_count => return,
            (_, None) if self.holds(item) && item.seen_at < Some(self.started_at) => {
                outcome.departed += 1;
                self.missed(&line.epc, item.place.as_ref())
            }
            (_, None) => return outcome.left_alone += 1,
            (_, Some((at, _)))
                if !self.holds(item) && !item.is_missed && item.seen_at > Some(*at) =>
            {
                return outcome.left_alone += 1;
            }
            (finding, Some((at, place))) => {
                let was_here = finding == Some(Finding::Found) && is_count && self.holds(item);
                outcome.moved_in += u64::from(!was_here);
                if item.place.as_ref().is_some_and(|it| it.is_within(place)) {
                    return;
                }
                let thing =
                    Thing { at: Some(until.min(*at)), ..Thing::new(Thing::ITEM, &line.epc) };
                thing.with("location", item.place.as_ref(), Some(place))
            }
        };
        findings.changed.extend((findings.changed.len() < MAX_THINGS).then_some(thing));
    }

    /// What the audit log says of an item that departs because it was not found.
    pub(super) fn missed(&self, epc: &Epc, place: Option<&Path>) -> Thing {
        let thing = Thing { at: Some(self.started_at), ..Thing::new(Thing::ITEM, epc) };
        thing.with("location", place, None::<&Path>).given("reason", Some(MISSED_REASON))
    }

    fn sighting_of(
        &self,
        line: &Line,
        item: &Booked,
        at: Timestamp,
        place: &Path,
    ) -> Option<(Basis, Sighting)> {
        if self.plan.kind == Kind::Receiving && item.is_container && !line.is_inferred() {
            let shelf = item.place.as_ref().filter(|it| it.is_within(place)).unwrap_or(place);
            return Some((Basis::Received, sighting(&line.epc, at, shelf)));
        }
        if line.needs_placing {
            return Some((Basis::Found(0), sighting(&line.epc, at, place)));
        }
        // A live reader, or its container's read, places it. It must only not be taken for missing.
        let is_carried = line.is_inferred() && item.packed.as_ref().is_some_and(|it| it.1 <= at);
        (self.plan.kind == Kind::Stocktake && self.holds(item) && !is_carried)
            .then(|| (Basis::Spared(0), sighting(&line.epc, at, &self.plan.location)))
    }

    /// An expected container has come if anything in it was read, even if its own label was not.
    fn add_shortfalls(
        &self,
        lines: &[&Line],
        items: &HashMap<Identity, Booked>,
        findings: &mut Findings,
    ) {
        // Another receiving may have checked a part of a container that is still here.
        let is_here =
            |(it, _): &&(Epc, _)| items.get(&it.identity).is_some_and(|it| self.holds(it));
        let packed = |identity: &Identity| {
            let item = items.get(identity)?;
            item.packed.as_ref().or(item.absent_from.as_ref().filter(is_here))
        };
        let unread = || lines.iter().filter(|line| line.read.is_none());
        let expected = HashSet::<_>::from_iter(unread().map(|line| &line.epc.identity));
        let mut come: HashMap<&Identity, &(Timestamp, Path)> = HashMap::new();
        for (line, read) in lines.iter().filter_map(|line| Some((line, line.read.as_ref()?))) {
            let outer =
                std::iter::successors(packed(&line.epc.identity), |it| packed(&it.0.identity));
            for (container, _) in
                outer.take(MAX_NESTING).filter(|it| expected.contains(&it.0.identity))
            {
                let first = come.entry(&container.identity).or_insert(read);
                *first = read.min(first);
            }
        }
        for Line { epc, .. } in unread() {
            if let Some((at, place)) = come.get(&epc.identity) {
                // A case that counts as an item stays missing until it is read.
                let is_label = epc.identity.scheme() == Scheme::Sscc;
                findings
                    .sightings
                    .extend(is_label.then(|| (Basis::Received, sighting(epc, *at, place))));
            } else if let Some((container, since)) = packed(&epc.identity) {
                // Before the container's arrival, so that it does not come in with that.
                let (basis, before) = match come.get(&container.identity) {
                    Some((arrival, _)) => (Basis::Absent, Timestamp(arrival.0 - 1)),
                    None => (Basis::Short, Timestamp::END),
                };
                let at = self.started_at.min(before).max(Timestamp(since.0 + 1));
                findings.shortfalls.push((basis, sighting(epc, at, &self.plan.location)));
            }
        }
    }
}

/// A container whose other contents were read was there, so its next read does not find the rest.
/// Those are missed when the stocktake ends, and so are held back just after that.
fn lost_from_containers(
    lines: &[&Line],
    items: &HashMap<Identity, Booked>,
    until: Timestamp,
) -> Vec<(Basis, Sighting)> {
    let container = |line: &Line| Some(&items.get(&line.epc.identity)?.packed.as_ref()?.0.identity);
    let (read, unread): (Vec<&Line>, Vec<_>) = lines.iter().partition(|line| line.read.is_some());
    let there = HashSet::<_>::from_iter(read.into_iter().filter_map(container));
    let lost =
        unread.into_iter().filter(|line| container(line).is_some_and(|it| there.contains(it)));
    let short = |epc| Sighting { epc, at: Timestamp(until.0 + 1), location: None, extra: None };
    lost.map(|line| (Basis::Short, short(line.epc.clone()))).collect()
}
