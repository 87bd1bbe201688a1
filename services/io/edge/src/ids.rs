//! Sets of batches. A batch is named by the run of the edge that packed it, and its number there.

use std::{collections::BTreeMap, ops::Range};

use rangemap::RangeSet;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

/// A receipt that is forgotten costs only a repeated delivery.
pub(crate) const MAX_RUNS: usize = 1000;
const MAX_RANGES: usize = 1000;

/// One start of an edge. Runs sort by time, and cannot be guessed.
pub(crate) type Run = Uuid;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<(u64, u64)>", into = "Vec<(u64, u64)>")]
pub(crate) struct Numbers(RangeSet<u64>);

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ids(pub BTreeMap<Run, Numbers>);

impl Numbers {
    pub fn insert(&mut self, number: u64) {
        self.add(number..number.saturating_add(1));
    }

    pub fn remove(&mut self, number: u64) {
        self.0.remove(number..number + 1);
    }

    pub fn contains(&self, number: u64) -> bool {
        self.0.contains(&number)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.0.iter().all(|range| other.0.gaps(range).next().is_none())
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().any(|range| other.0.overlaps(range))
    }

    pub fn extend(&mut self, other: &Self) {
        self.0.extend(other.0.iter().cloned());
    }

    /// Forgets the lowest of too many ranges.
    pub fn trim(&mut self) {
        if let Some(last) = self.0.iter().rev().nth(MAX_RANGES).cloned() {
            self.0.remove(0..last.end);
        }
    }

    fn add(&mut self, range: Range<u64>) {
        if !range.is_empty() {
            self.0.insert(range);
        }
    }
}

impl Ids {
    pub fn add(&mut self, run: Run, numbers: &Numbers) {
        self.0.entry(run).or_default().extend(numbers);
    }

    pub fn extend(&mut self, other: &Self) {
        other.0.iter().for_each(|(run, numbers)| self.add(*run, numbers));
    }

    pub fn covers(&self, run: Run, numbers: &Numbers) -> bool {
        self.0.get(&run).is_some_and(|all| numbers.is_within(all))
    }

    pub fn of_runs(&self, runs: &[Run]) -> Self {
        Self(runs.iter().filter_map(|run| Some((*run, self.0.get(run)?.clone()))).collect())
    }

    pub fn trim(&mut self) {
        while self.0.len() > MAX_RUNS {
            self.0.pop_first();
        }
        self.0.values_mut().for_each(Numbers::trim);
    }
}

impl FromIterator<u64> for Numbers {
    fn from_iter<T: IntoIterator<Item = u64>>(numbers: T) -> Self {
        let mut all = Self::default();
        numbers.into_iter().for_each(|number| all.insert(number));
        all
    }
}

impl From<Vec<(u64, u64)>> for Numbers {
    fn from(ranges: Vec<(u64, u64)>) -> Self {
        let mut all = Self::default();
        ranges.into_iter().for_each(|(start, end)| all.add(start..end));
        all
    }
}

impl From<Numbers> for Vec<(u64, u64)> {
    fn from(numbers: Numbers) -> Self {
        numbers.0.into_iter().map(|range| (range.start, range.end)).collect()
    }
}
