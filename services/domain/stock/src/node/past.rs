//! Queries about the past.
//!
//! The rollup answers most. Otherwise the stock at a time is the stored tallies with all later
//! movements undone, whose cost grows with how much has happened since then.

use std::collections::BTreeMap;

use epc::{Epc, Gtin, Identity, Scheme};
use overlay::Shard;

use super::{Node, lists::PAST_PREFIX};
use crate::{
    Direction, Group, Movement, MovementQuery, Timestamp,
    model::movements,
    report::Groups,
    rollup::Course,
    selection::Selection,
    store::{StoreResult, Trace, Traced},
    tally::TallyKey,
};

/// With more products than this, one scan of all items is quicker than one for each.
const MAX_RANGES: usize = 256;
const MIN_ITEMS_PER_SCAN: usize = 256;
const MAX_ITEMS_PER_SCAN: usize = 20_000;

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
        self.counts.clear();
    }
}

impl Node {
    pub(super) async fn counts_at(
        &self,
        shards: &[Shard],
        selection: &Selection,
        times: &[Timestamp],
    ) -> StoreResult<Vec<u64>> {
        let (mut changes, mut total) = (Changes(vec![0; times.len()]), 0_u64);
        self.add_up(shards, selection, times, &mut changes).await?;
        let next = |change| {
            total = total.saturating_add_signed(change);
            total
        };
        Ok(changes.0.into_iter().map(next).collect())
    }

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
        if self.rollup_keeper.read(|all| all.counts(shards, selection, times, add)) == Some(true) {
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
        let mut changes = BTreeMap::<_, Vec<(usize, i64)>>::new();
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

    pub(super) async fn movements(
        &self,
        shards: &[Shard],
        query: &MovementQuery,
    ) -> StoreResult<Vec<(Epc, Movement)>> {
        self.flushed().await?;
        let mut ranges = match &query.items {
            Some(items) => {
                items.iter().map(|it| (it.key(), [it.key(), vec![0]].concat())).collect()
            }
            None => self.key_ranges(query.filter.products().map(IntoIterator::into_iter)),
        };
        ranges.sort();
        ranges.dedup();
        let (mut start, mut since) = (Vec::new(), query.during.start);
        match (&query.after, query.by_time) {
            (Some((_, identity)), None) => start = identity.key(),
            (Some((time, _)), Some(Direction::OldestFirst)) => since = since.max(*time),
            _ => {}
        }
        let (mut found, mut limit) = (Vec::new(), MIN_ITEMS_PER_SCAN);
        for (first, end) in ranges {
            let mut next = Some(first.max(start.clone())).filter(|next| *next < end);
            while let Some(first) = next.take() {
                let (mut count, mut last) = (0, None);
                let take = &mut |_, traced| {
                    if let Traced::Item(identity, item, history) = traced {
                        let epc = Epc { identity, form: item.form };
                        let moves = movements(&item, history).into_iter();
                        let wanted = moves.filter(|it| is_wanted(query, &epc, it));
                        found.extend(wanted.map(|movement| (epc.clone(), movement)));
                        (count, last) = (count + 1, Some(epc.identity));
                    }
                    Ok(())
                };
                let (ranges, moved_after) =
                    (&[(first, end.clone())], Timestamp(since.0.saturating_sub(1)));
                self.store
                    .trace(Trace { shards, ranges, moved_after, limit: Some(limit) }, take)
                    .await?;
                query.cut(&mut found);
                if query.by_time.is_none() && found.len() == query.limit {
                    return Ok(found);
                }
                next = last.filter(|_| count == limit).map(|it| [it.key(), vec![0]].concat());
                limit = MAX_ITEMS_PER_SCAN.min(2 * limit);
            }
        }
        Ok(found)
    }

    /// Where the keys of the products' items are, each from its start and up to its end.
    fn key_ranges(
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

fn is_wanted(query: &MovementQuery, epc: &Epc, movement: &Movement) -> bool {
    let is_after = |(time, identity): &(Timestamp, Identity)| {
        query.order((movement.at, &epc.identity), (*time, identity)).is_gt()
    };
    query.during.contains(&movement.at)
        && query.kinds.contains(&movement.kind())
        && query.to.as_ref().is_none_or(|all| {
            movement.to.as_ref().is_some_and(|it| all.iter().any(|top| it.is_within(top)))
        })
        && query.after.as_ref().is_none_or(is_after)
        && query.filter.passes(epc)
}
