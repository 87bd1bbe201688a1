//! Lists of items. The database says which items there are, and memory has their latest state.

use std::{
    collections::BTreeSet,
    ops::{Bound, RangeBounds},
};

use epc::{Epc, Gtin, Identity, Scheme};
use journal::Position;
use model::Item;
use overlay::Shard;
use query::Query;
use serde::{Deserialize, Serialize};
use store::StoreResult;

use crate::{
    database::{PAST_PREFIX, Scan},
    selection::Selection,
    state::StockNode,
};

const MIN_SCAN_ROWS: usize = 256;
const MAX_SCAN_ROWS: usize = 4096;

/// Items whose keys start alike: the SGTINs of one product, or all tags of another scheme.
type Run = (Scheme, Option<Gtin>);

/// The items in stock.
#[derive(Serialize, Deserialize)]
pub(crate) struct ListItems {
    pub selection: Selection,
    pub after: Option<Identity>,
    pub limit: usize,
}

impl Query for ListItems {
    const KIND: &str = "items";
    type State = StockNode;
    type Answer = Vec<(Epc, Item)>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        stock.list(shards, &self.selection, self.after.as_ref(), self.limit).await
    }

    fn merge(&self, all: &mut Self::Answer, more: Self::Answer) {
        merge(all, more, self.limit);
    }
}

/// The items that have been read with more than one TID.
#[derive(Serialize, Deserialize)]
pub(crate) struct ListClashes {
    pub after: Option<Identity>,
    pub limit: usize,
}

impl Query for ListClashes {
    const KIND: &str = "clashes";
    type State = StockNode;
    type Answer = Vec<(Epc, Item)>;

    async fn answer(
        &self,
        stock: &StockNode,
        shards: &[Shard],
        _: Position,
    ) -> StoreResult<Self::Answer> {
        stock.list_clashes(shards, self.after.as_ref(), self.limit).await
    }

    fn merge(&self, all: &mut Self::Answer, more: Self::Answer) {
        merge(all, more, self.limit);
    }
}

fn merge(all: &mut Vec<(Epc, Item)>, mut more: Vec<(Epc, Item)>, limit: usize) {
    all.append(&mut more);
    all.sort_by(|(a, _), (b, _)| a.identity.cmp(&b.identity));
    all.truncate(limit);
}

impl StockNode {
    async fn list(
        &self,
        shards: &[Shard],
        selection: &Selection,
        after: Option<&Identity>,
        limit: usize,
    ) -> StoreResult<Vec<(Epc, Item)>> {
        self.flushed().await?;
        let (within, cursor) =
            (selection.only_place(), after.map(Identity::key).unwrap_or_default());
        let mut start =
            Bound::Included(after.map_or((Scheme::Raw, None), |it| (it.scheme(), it.gtin())));
        let mut found = Vec::new();
        while found.len() < limit {
            let runs = self.runs(shards, selection, start, rows_for(limit));
            let Some(last) = runs.last() else { break };
            start = Bound::Excluded(*last);
            for prefix in runs.into_iter().map(key_prefix) {
                let before = [&prefix[..], &[PAST_PREFIX]].concat();
                let mut next = Some(prefix.max(cursor.clone())).filter(|start| *start < before);
                while let Some(after) = next.filter(|_| found.len() < limit) {
                    let scan = Scan {
                        after: &after,
                        before: &before,
                        within,
                        only_clashes: false,
                        limit: rows_for(limit - found.len()),
                    };
                    let rows = self.store.scan(scan).await?;
                    next = next_start(&rows, scan);
                    let current = self.current(rows, shards).into_iter();
                    found.extend(current.filter(|(epc, item)| selection.takes_item(epc, item)));
                }
            }
        }
        found.truncate(limit);
        Ok(found)
    }

    /// The first runs in which the tallies find some of the selected items. Only those are scanned.
    fn runs(
        &self,
        shards: &[Shard],
        selection: &Selection,
        start: Bound<Run>,
        limit: usize,
    ) -> BTreeSet<Run> {
        let is_later = |run: &Run| (start, Bound::Unbounded).contains(run);
        let (first_scheme, first_product) = match start {
            Bound::Included(run) | Bound::Excluded(run) => run,
            Bound::Unbounded => (Scheme::Raw, None),
        };
        let (homes, mut runs) = (self.shards.homes.read(), BTreeSet::new());
        for tallies in homes.tallies(shards) {
            for scheme in tallies.schemes.range(first_scheme..) {
                let is_sgtin = *scheme == Scheme::Sgtin;
                let keys = tallies.selected_from(selection, first_product.filter(|_| is_sgtin));
                let classes = keys.filter_map(|(key, _)| key.class());
                let own = classes.filter(|it| it.scheme == *scheme).map(|it| (it.scheme, it.gtin));
                // Any other scheme is one run, so one tally settles it.
                let is_wanted = is_later(&(*scheme, None)) && !runs.contains(&(*scheme, None));
                let most = if is_sgtin { usize::MAX } else { is_wanted.into() };
                for run in own.filter(is_later).take(most) {
                    if runs.len() == limit && runs.last() < Some(&run) {
                        break;
                    }
                    if runs.insert(run) && runs.len() > limit {
                        runs.pop_last();
                    }
                }
            }
        }
        runs
    }

    async fn list_clashes(
        &self,
        shards: &[Shard],
        after: Option<&Identity>,
        limit: usize,
    ) -> StoreResult<Vec<(Epc, Item)>> {
        self.flushed().await?;
        let mut found = Vec::new();
        let mut next = Some(after.map(Identity::key).unwrap_or_default());
        while let Some(after) = next.filter(|_| found.len() < limit) {
            let scan = Scan {
                after: &after,
                before: &[PAST_PREFIX],
                within: None,
                only_clashes: true,
                limit: rows_for(limit),
            };
            let rows = self.store.scan(scan).await?;
            next = next_start(&rows, scan);
            found.append(&mut self.current(rows, shards));
        }
        found.truncate(limit);
        Ok(found)
    }

    /// The rows that are in the shards, each as it is now.
    fn current(&self, rows: Vec<(Identity, Shard, Item)>, shards: &[Shard]) -> Vec<(Epc, Item)> {
        let items = self.shards.items.lock();
        let asked = rows.into_iter().filter(|(_, shard, _)| shards.binary_search(shard).is_ok());
        let current = asked.map(|(identity, shard, stored)| {
            let item = items.get(shard, &identity).cloned().unwrap_or(stored);
            (Epc { identity, form: item.form }, item)
        });
        current.collect()
    }
}

fn key_prefix((scheme, gtin): Run) -> Vec<u8> {
    gtin.map_or_else(|| vec![scheme as u8], Identity::key_prefix)
}

fn rows_for(limit: usize) -> usize {
    limit.clamp(MIN_SCAN_ROWS, MAX_SCAN_ROWS)
}

/// Where the scan goes on, unless it has reached its end.
fn next_start(rows: &[(Identity, Shard, Item)], scan: Scan<'_>) -> Option<Vec<u8>> {
    rows.last().filter(|_| rows.len() == scan.limit).map(|(identity, ..)| identity.key())
}
