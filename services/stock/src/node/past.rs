//! Questions about the past, from the items that have moved since.
//!
//! The stock at a time is the stored tallies with all later movements undone, so its cost grows
//! with how much has happened since then.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use epc::{Epc, Gtin, Identity, Scheme};
use foldhash::HashMap;
use overlay::Slice;

use super::{Node, lists::PAST_PREFIX};
use crate::{
    Direction, Group, GroupBy, Movement, MovementQuery, Timestamp, ledger,
    model::movements,
    selection::Selection,
    store::{StoreResult, Trace, Traced},
    tally::TallyKey,
};

/// With more products than this, one scan of all items is quicker than one for each.
const MAX_RANGES: usize = 256;
const MAX_RECALLED: usize = 32;
const MIN_ITEMS_PER_SCAN: usize = 256;
const MAX_ITEMS_PER_SCAN: usize = 20_000;

type Counts = BTreeMap<Option<Group>, i64>;

/// The totals that have been worked out lately. One stands until an entry rewrites its time.
#[derive(Default)]
pub(super) struct Recall(VecDeque<Recalled>);

struct Recalled {
    question: (Vec<Slice>, Selection),
    /// `None` while it is being worked out, by whoever holds the lock.
    totals: BTreeMap<Timestamp, Option<i64>>,
    lock: Arc<tokio::sync::Mutex<()>>,
}

impl Recall {
    pub fn forget_from(&mut self, time: Timestamp) {
        self.0.iter_mut().for_each(|it| drop(it.totals.split_off(&time)));
    }

    fn of(&mut self, slices: &[Slice], selection: &Selection) -> &mut Recalled {
        let is_it = |it: &Recalled| it.question.0 == slices && it.question.1 == *selection;
        let known = self.0.iter().position(is_it).and_then(|index| self.0.remove(index));
        self.0.truncate(MAX_RECALLED - 1);
        self.0.push_front_mut(known.unwrap_or_else(|| Recalled {
            question: (slices.into(), selection.clone()),
            totals: BTreeMap::new(),
            lock: Arc::default(),
        }))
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
        if by.is_some() {
            return self.undo(slices, selection, times, by).await;
        }
        let lock = self.recall.lock().of(slices, selection).lock.clone();
        let _alone = lock.lock().await;
        let mut totals = {
            let mut recall = self.recall.lock();
            let known = &mut recall.of(slices, selection).totals;
            *known = times.iter().map(|time| (*time, known.get(time).copied().flatten())).collect();
            known.clone()
        };
        let lacking = Vec::from_iter(totals.iter().filter(|it| it.1.is_none()).map(|it| *it.0));
        let found = self.undo(slices, selection, &lacking, None).await?;
        let mut recall = self.recall.lock();
        let recalled = recall.of(slices, selection);
        for (time, counts) in lacking.into_iter().zip(found) {
            let total = Some(counts.values().sum());
            totals.insert(time, total);
            if Arc::ptr_eq(&recalled.lock, &lock) {
                recalled.totals.entry(time).and_modify(|known| *known = total);
            }
        }
        Ok(times.iter().map(|time| [(None, totals[time].unwrap_or(0))].into()).collect())
    }

    async fn undo(
        &self,
        slices: &[Slice],
        selection: &Selection,
        times: &[Timestamp],
        by: Option<&GroupBy>,
    ) -> StoreResult<Vec<Counts>> {
        let Some(earliest) = times.first() else { return Ok(Vec::new()) };
        self.flushed().await?;
        // For each tally, what is to be added at each time and all before it.
        let mut steps: HashMap<TallyKey, Vec<i64>> = HashMap::default();
        let mut add_before = |end: Timestamp, key: Option<TallyKey>, change: i64| {
            let last = times.partition_point(|time| *time < end).checked_sub(1);
            if let Some((last, key)) = last.zip(key.filter(|key| selection.takes_tally(key))) {
                steps.entry(key).or_insert_with(|| vec![0; times.len()])[last] += change;
            }
        };
        let trace = Trace {
            slices,
            ranges: &self.key_ranges(selection.products.as_ref().map(|it| it.iter().copied())),
            moved_after: *earliest,
            limit: None,
        };
        let take = &mut |traced| {
            match traced {
                Traced::Tally(key, count) => {
                    add_before(Timestamp(i64::MAX), Some(key), count as i64)
                }
                Traced::Transfer(line) => {
                    let line = ledger::read(&line)?;
                    for (place, change) in line.changes() {
                        let key = TallyKey::untagged(line.transfer.product, place);
                        add_before(line.transfer.at, Some(key), -change);
                    }
                }
                Traced::Item(identity, item, history) => {
                    for Movement { at, from, to, .. } in movements(&item, history) {
                        let key = |place| TallyKey::at(&identity, &item, &place);
                        add_before(at, from.and_then(key), 1);
                        add_before(at, to.and_then(key), -1);
                    }
                }
            }
            Ok(())
        };
        self.store.trace(trace, take).await?;

        let mut all = vec![Counts::new(); times.len()];
        for (key, steps) in steps {
            let (group, mut count) = (by.and_then(|by| by.group_of(&key)), 0);
            for (counts, step) in all.iter_mut().zip(steps).rev() {
                count += step;
                // Two gateways' clocks may date an issue a moment before its receipt.
                *counts.entry(group.clone()).or_default() += count.max(0);
            }
        }
        Ok(all)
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
                let take = &mut |traced| {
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
