//! Queries about the past.
//!
//! The rollup answers most. Otherwise the stock at a time is the stored tallies with all later
//! movements undone, whose cost grows with how much has happened since then.

use epc::{Gtin, Identity, Scheme};
use foldhash::HashMap;
use journal::Position;
use model::Timestamp;
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::{
    database::{PAST_PREFIX, Trace, Traced},
    report::{Group, Groups},
    rollup::Course,
    selection::Selection,
    state::StockNode,
    tally_key::TallyKey,
};

/// With more products than this, one scan of all items is quicker than one for each.
const MAX_RANGES: usize = 256;

/// The count at each of some times, which are in order.
#[derive(Serialize, Deserialize)]
pub(crate) struct PastCounts {
    pub selection: Selection,
    pub times: Vec<Timestamp>,
}

impl Query for PastCounts {
    const KIND: &str = "past-counts";
    type State = StockNode;
    type Answer = Vec<u64>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        let (mut changes, mut total) = (Changes(vec![0; self.times.len()]), 0_u64);
        stock.add_up(shards, &self.selection, &self.times, &mut changes).await?;
        let next = |change| {
            total = total.saturating_add_signed(change);
            total
        };
        Ok(changes.0.into_iter().map(next).collect())
    }

    fn merge(&self, all: &mut Self::Answer, more: Self::Answer) {
        all.resize(self.times.len(), 0);
        all.iter_mut().zip(more).for_each(|(ours, theirs)| *ours += theirs);
    }
}

/// What the courses of tallies are added up in.
trait Sum: Send + Sync {
    fn group_of(&self, key: &TallyKey) -> Option<Group>;
    fn add(&mut self, group: Option<Group>, course: &Course);
    fn clear(&mut self);
}

/// How much the total has changed by each of the times, since the one before.
struct Changes(Vec<i64>);

impl Sum for Changes {
    fn group_of(&self, _: &TallyKey) -> Option<Group> {
        None
    }

    fn add(&mut self, _: Option<Group>, course: &Course) {
        let mut before = 0;
        for (index, count) in course.counts() {
            self.0[index] += count.cast_signed() - before;
            before = count.cast_signed();
        }
    }

    fn clear(&mut self) {
        self.0.fill(0);
    }
}

/// For one time only.
impl Sum for Groups<'_> {
    fn group_of(&self, key: &TallyKey) -> Option<Group> {
        self.query.by.group_of(key)
    }

    fn add(&mut self, group: Option<Group>, course: &Course) {
        if let Some((group, (_, count))) = group.zip(course.counts().next()) {
            Groups::add(self, group, count);
        }
    }

    fn clear(&mut self) {
        *self = Self::new(self.query);
    }
}

impl StockNode {
    pub(super) async fn groups_at(
        &self,
        shards: &[Shard],
        selection: &Selection,
        time: Timestamp,
        groups: &mut Groups<'_>,
    ) -> StoreResult<()> {
        self.add_up(shards, selection, &[time], groups).await
    }

    async fn add_up(
        &self,
        shards: &[Shard],
        selection: &Selection,
        times: &[Timestamp],
        sum: &mut impl Sum,
    ) -> StoreResult<()> {
        self.flushed().await?;
        let add = |key: &TallyKey, course: &Course| sum.add(sum.group_of(key), course);
        if self.derived.rollup.read(|all| all.counts(shards, selection, times, add)) == Some(true) {
            return Ok(());
        }
        sum.clear();
        self.undo(shards, selection, times, sum).await
    }

    async fn undo(
        &self,
        shards: &[Shard],
        selection: &Selection,
        times: &[Timestamp],
        sum: &mut impl Sum,
    ) -> StoreResult<()> {
        let Some(earliest) = times.first() else { return Ok(()) };
        // By group and by the index of the first time that they count for. Tags are added up as
        // they come. Each balance is kept apart, since it alone may dip below zero.
        let mut changes = HashMap::<_, Vec<(usize, i64)>>::default();
        let mut add_before = |end: Timestamp, key: TallyKey, change: i64| {
            let index = times.partition_point(|time| *time < end);
            if index == 0 || !selection.takes_tally(&key) {
                return;
            }
            let line = (sum.group_of(&key), key.tag.is_none().then(|| Box::new(key)));
            let steps = changes.entry(line).or_insert_with(|| vec![(0, 0)]);
            steps[0].1 += change;
            match steps.binary_search_by_key(&index, |(index, _)| *index) {
                _ if index == times.len() => {}
                Ok(found) => steps[found].1 -= change,
                Err(place) => steps.insert(place, (index, -change)),
            }
        };
        let trace = Trace {
            shards,
            ranges: &self.key_ranges(selection.products.as_ref().map(|it| it.iter().copied())),
            moved_after: *earliest,
            limit: None,
        };
        let take = &mut |_, traced| {
            if let Traced::Tally(key, count) = &traced {
                add_before(Timestamp(i64::MAX), key.clone(), *count as i64);
            }
            traced.changes(|key, at, change| add_before(at, key, -change))
        };
        self.store.trace(trace, take).await?;
        let mut course = Course::default();
        for ((group, _), steps) in changes {
            course.clear();
            steps.into_iter().for_each(|(index, change)| course.change(index, change));
            sum.add(group, &course);
        }
        Ok(())
    }

    /// Where the keys of the products' items are, each from its start and up to its end.
    pub(super) fn key_ranges(
        &self,
        products: Option<impl ExactSizeIterator<Item = Gtin>>,
    ) -> Vec<(Vec<u8>, Vec<u8>)> {
        let Some(products) = products.filter(|products| products.len() <= MAX_RANGES) else {
            return vec![(Vec::new(), vec![PAST_PREFIX])];
        };
        let (mut ranges, mut has_bound_tags) = (Vec::new(), false);
        for gtin in products {
            let prefix = Identity::key_prefix(gtin);
            ranges.push((prefix.clone(), [prefix, vec![PAST_PREFIX]].concat()));
            has_bound_tags |= self.with_catalogue(|all| all.bound.contains(&gtin));
        }
        let sgtins = Scheme::Sgtin as u8;
        let others = [(Vec::new(), vec![sgtins]), (vec![sgtins + 1], vec![PAST_PREFIX])];
        ranges.extend(others.into_iter().filter(|_| has_bound_tags));
        ranges
    }
}
