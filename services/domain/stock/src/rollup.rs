//! How each tally has changed in each quarter of an hour, so that no chart scans items.

use foldhash::HashMap;
use overlay::Shard;

use crate::{Path, Timestamp, selection::Selection, tally_key::TallyKey};

/// Every time zone's midnight ends one.
const QUARTER_HOUR: i64 = 15 * 60 * 1_000_000;
const DAY: i64 = Timestamp::DAY;
/// With more steps than this, those of earlier days are merged into one for each day.
const MAX_FINE_STEPS: usize = 2_000_000;
const FINE_DAYS: i64 = 2;

/// A tally's changes, each with the end of its period, in their order. One that comes to nothing
/// stays, to show that something happened then.
type Steps = Vec<(Timestamp, i64)>;

/// A count over a row of times: the index of each time at which it has changed, and what it is from
/// then on. Most tallies change seldom, so this is far smaller than a count for each time.
#[derive(Debug, Default)]
pub(crate) struct Course(Vec<(usize, i64)>);

impl Course {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The indexes must not descend.
    pub fn change(&mut self, index: usize, change: i64) {
        match self.0.last_mut() {
            Some((last, count)) if *last == index => *count += change,
            last => {
                let count = last.map_or(0, |(_, count)| *count) + change;
                self.0.push((index, count));
            }
        }
    }

    /// None is below zero, though two gateways' clocks may date an issue just before its receipt.
    pub fn counts(&self) -> impl Iterator<Item = (usize, u64)> {
        self.0.iter().map(|(index, count)| (*index, u64::try_from(*count).unwrap_or(0)))
    }
}

/// Changes that are on their way to a rollup.
#[derive(Debug, Default)]
pub(crate) struct Additions(HashMap<(Shard, TallyKey, Timestamp), i64>);

impl Additions {
    pub fn add(&mut self, shard: Shard, key: TallyKey, at: Timestamp, change: i64) {
        *self.0.entry((shard, key, end_of_period(at, None))).or_default() += change;
    }
}

#[derive(Debug, Default)]
pub(crate) struct Rollup {
    shards: HashMap<Shard, HashMap<TallyKey, Steps>>,
    /// Before this, a period is a day in UTC.
    fine_since: Option<Timestamp>,
    /// Since they were last merged.
    new_steps: usize,
}

fn end_of_period(time: Timestamp, fine_since: Option<Timestamp>) -> Timestamp {
    let length = if Some(time) < fine_since { DAY } else { QUARTER_HOUR };
    Timestamp(time.0.saturating_add((length - time.0.rem_euclid(length)) % length))
}

impl Rollup {
    pub fn add(&mut self, shard: Shard, key: TallyKey, at: Timestamp, change: i64) {
        let end = end_of_period(at, self.fine_since);
        let steps = self.shards.entry(shard).or_default().entry(key).or_default();
        match steps.binary_search_by_key(&end, |(end, _)| *end) {
            Ok(index) => steps[index].1 += change,
            Err(index) => {
                // Most tallies change seldom, and doubling would waste half of their room.
                if steps.len() == steps.capacity() {
                    steps.reserve_exact(1 + steps.len() / 8);
                }
                steps.insert(index, (end, change));
                self.new_steps += 1;
            }
        }
        if self.new_steps > MAX_FINE_STEPS {
            self.merge_before(Timestamp::midnight_days_ago(FINE_DAYS));
        }
    }

    pub fn append(&mut self, additions: Additions) {
        for ((shard, key, at), change) in additions.0 {
            self.add(shard, key, at, change);
        }
    }

    fn merge_before(&mut self, midnight: Timestamp) {
        (self.fine_since, self.new_steps) = (self.fine_since.max(Some(midnight)), 0);
        for steps in self.shards.values_mut().flat_map(HashMap::values_mut) {
            steps.iter_mut().for_each(|(end, _)| *end = end_of_period(*end, self.fine_since));
            steps.dedup_by(|later, kept| {
                let is_same = later.0 == kept.0;
                kept.1 += if is_same { later.1 } else { 0 };
                is_same
            });
            steps.shrink_to_fit();
        }
    }

    pub fn has_place(&self, shards: &[Shard], place: &Path) -> bool {
        let tallies = shards.iter().filter_map(|shard| self.shards.get(shard));
        tallies.flat_map(HashMap::keys).any(|key| key.location.is_within(place))
    }

    /// Hands over each selected tally's counts at the times, which ascend. It gives up, with false,
    /// if a time is within a period in which one of them changed.
    pub fn counts(
        &self,
        shards: &[Shard],
        selection: &Selection,
        times: &[Timestamp],
        mut take: impl FnMut(&TallyKey, &Course),
    ) -> bool {
        let ends = Vec::from_iter(times.iter().map(|time| end_of_period(*time, self.fine_since)));
        let tallies = shards.iter().filter_map(|shard| self.shards.get(shard)).flatten();
        let mut course = Course::default();
        for (key, steps) in tallies.filter(|(key, _)| selection.takes_tally(key)) {
            course.clear();
            for (end, change) in steps {
                let index = times.partition_point(|time| time < end);
                if ends[..index].last() == Some(end) {
                    return false;
                }
                if index == times.len() {
                    break;
                }
                course.change(index, *change);
            }
            take(key, &course);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use epc::Gtin;

    use super::*;

    fn count(rollup: &Rollup, time: i64) -> Option<u64> {
        let (mut count, times) = (0, [Timestamp(time)]);
        let take = |_: &TallyKey, it: &Course| count += it.counts().last().map_or(0, |it| it.1);
        rollup.counts(&[Shard(1)], &Selection::default(), &times, take).then_some(count)
    }

    #[test]
    fn it_is_exact_or_gives_up_also_once_days_are_merged() {
        let key = TallyKey::untagged(Gtin::from_body(1), &"paris".parse().unwrap());
        let mut rollup = Rollup::default();
        for (at, change) in [(1, 5), (2, -5), (3 * QUARTER_HOUR, 2), (DAY + 1, 4)] {
            rollup.add(Shard(1), key.clone(), Timestamp(at), change);
        }
        let times = [0, 1, QUARTER_HOUR + 1, 3 * QUARTER_HOUR, DAY, DAY + QUARTER_HOUR];
        let counts = |rollup: &Rollup| times.map(|time| count(rollup, time));
        assert_eq!(counts(&rollup), [Some(0), None, Some(0), Some(2), Some(2), Some(6)]);
        rollup.merge_before(Timestamp(DAY));
        assert_eq!(counts(&rollup), [Some(0), None, None, None, Some(2), Some(6)]);
    }
}
