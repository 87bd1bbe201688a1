//! Questions about the past.
//!
//! The chronicle answers most. Otherwise the stock at a time is the stored tallies with all later
//! movements undone, whose cost grows with how much has happened since then.

use std::collections::BTreeMap;

use epc::{Epc, Gtin, Identity, Scheme};
use foldhash::HashMap;
use overlay::Slice;

use super::{Node, lists::PAST_PREFIX};
use crate::{
    Direction, Group, GroupBy, Movement, MovementQuery, Timestamp,
    model::movements,
    selection::Selection,
    store::{StoreResult, Trace, Traced},
    tally::TallyKey,
};

/// With more products than this, one scan of all items is quicker than one for each.
const MAX_RANGES: usize = 256;
const MIN_ITEMS_PER_SCAN: usize = 256;
const MAX_ITEMS_PER_SCAN: usize = 20_000;

type Counts = BTreeMap<Option<Group>, i64>;

/// Each group's count at each time.
#[derive(Default)]
struct Sums(BTreeMap<Option<Group>, Vec<i64>>);

impl Sums {
    fn add(&mut self, by: Option<&GroupBy>, key: &TallyKey, counts: &[i64]) {
        let sums = self
            .0
            .entry(by.and_then(|by| by.group_of(key)))
            .or_insert_with(|| vec![0; counts.len()]);
        // Two gateways' clocks may date an issue a moment before its receipt.
        sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count.max(&0));
    }
}

impl Node {
    pub(super) async fn past(
        &self,
        slices: &[Slice],
        selection: &Selection,
        times: &[Timestamp],
        by: Option<&GroupBy>,
    ) -> StoreResult<Vec<Counts>> {
        self.flushed().await?;
        let mut sums = Sums::default();
        let add = |key: &TallyKey, counts: &[i64]| sums.add(by, key, counts);
        if self.chronicler.read(|all| all.counts(slices, selection, times, add)) != Some(true) {
            sums = Sums::default();
            for (key, counts) in self.undo(slices, selection, times).await? {
                sums.add(by, &key, &counts);
            }
        }
        let at = |index: usize| {
            sums.0.iter().map(|(group, sums)| (group.clone(), sums[index])).collect()
        };
        Ok((0..times.len()).map(at).collect())
    }

    /// Each tally's count at each time.
    async fn undo(
        &self,
        slices: &[Slice],
        selection: &Selection,
        times: &[Timestamp],
    ) -> StoreResult<HashMap<TallyKey, Vec<i64>>> {
        let mut counts: HashMap<TallyKey, Vec<i64>> = HashMap::default();
        let Some(earliest) = times.first() else { return Ok(counts) };
        let mut add_before = |end: Timestamp, key: TallyKey, change: i64| {
            let last = times.partition_point(|time| *time < end).checked_sub(1);
            if let Some(last) = last.filter(|_| selection.takes_tally(&key)) {
                counts.entry(key).or_insert_with(|| vec![0; times.len()])[last] += change;
            }
        };
        let trace = Trace {
            slices,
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
        for counts in counts.values_mut() {
            (1..counts.len()).rev().for_each(|index| counts[index - 1] += counts[index]);
        }
        Ok(counts)
    }

    pub(super) async fn movements(
        &self,
        slices: &[Slice],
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
                    .trace(Trace { slices, ranges, moved_after, limit: Some(limit) }, take)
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
