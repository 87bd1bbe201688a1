//! Knows only what was sent and what was acknowledged, and so which answers could be right.

use std::{collections::BTreeMap, ops::RangeInclusive, time::Duration};

use tokio::time::Instant;

/// A complete answer reflects every write acknowledged this long before its query.
const PROMISE: Duration = Duration::from_secs(1);

/// The writes to things that each have one value, or none. A later write always wins.
pub struct Checker<Value> {
    writes: BTreeMap<usize, Vec<Write<Value>>>,
}

/// With when it was acknowledged, if it was.
type Write<Value> = (Option<Value>, Option<Instant>);

impl<Value: Copy + PartialEq> Checker<Value> {
    pub fn new() -> Self {
        Self { writes: BTreeMap::new() }
    }

    pub fn send(&mut self, thing: usize, value: Option<Value>) {
        self.writes.entry(thing).or_default().push((value, None));
    }

    /// The thing's latest write has been acknowledged.
    pub fn acknowledge(&mut self, thing: usize) {
        self.writes.get_mut(&thing).unwrap().last_mut().unwrap().1 = Some(Instant::now());
    }

    /// What a query asked at that time, and answered now, may say of a thing.
    pub fn possible(&self, thing: usize, asked: Instant) -> Vec<Option<Value>> {
        let writes = self.writes.get(&thing).map_or(&[][..], Vec::as_slice);
        let due = writes.iter().rposition(|(_, at)| at.is_some_and(|at| at + PROMISE <= asked));
        let values = writes[due.unwrap_or(0)..].iter().map(|(value, _)| *value);
        values.chain(due.is_none().then_some(None)).collect()
    }

    /// Whether the values that are due are among `told`, in their order. A repeat is told once.
    pub fn are_among(&self, thing: usize, told: &[Option<Value>], asked: Instant) -> bool {
        let writes = self.writes.get(&thing).into_iter().flatten();
        let due = writes.filter(|(_, at)| at.is_some_and(|at| at + PROMISE <= asked));
        let (mut due, mut told) = (Vec::from_iter(due.map(|(value, _)| value)), told.iter());
        due.dedup();
        due.into_iter().all(|value| told.any(|it| it == value))
    }

    /// How many of the things may be said to have one of the wanted values.
    pub fn count(&self, things: &[usize], wanted: &[Value], asked: Instant) -> RangeInclusive<u64> {
        let (mut least, mut most) = (0, 0);
        let is_wanted = |value: &Option<Value>| value.is_some_and(|it| wanted.contains(&it));
        for possible in things.iter().map(|thing| self.possible(*thing, asked)) {
            least += u64::from(possible.iter().all(is_wanted));
            most += u64::from(possible.iter().any(is_wanted));
        }
        least..=most
    }
}
