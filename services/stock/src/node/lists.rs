//! Lists of items. The database says which items there are, and memory has their latest state.

use std::collections::BTreeSet;

use epc::{Class, Epc, Identity};
use overlay::Slice;

use super::Node;
use crate::{
    Item,
    selection::Selection,
    store::{Scan, StoreResult},
};

const MIN_SCAN_ROWS: usize = 256;
const MAX_SCAN_ROWS: usize = 4096;
/// Greater than any byte that follows a key prefix.
pub(super) const PAST_PREFIX: u8 = 0xFF;

impl Node {
    pub(super) async fn list(
        &self,
        slices: &[Slice],
        selection: &Selection,
        after: Option<&Identity>,
        limit: usize,
    ) -> StoreResult<Vec<(Epc, Item)>> {
        self.flushed().await?;
        // Only the products that the tallies find in the scope are scanned.
        let prefixes: BTreeSet<Vec<u8>> = (self.homes.read().tallies(slices))
            .flat_map(|tallies| tallies.selected(selection))
            .filter_map(|(key, _)| key.class().map(key_prefix))
            .collect();
        let within = selection.places.as_deref().and_then(|places| places.split_first());
        let within = within.filter(|(_, others)| others.is_empty()).map(|(place, _)| place);
        let cursor = after.map(Identity::key).unwrap_or_default();

        let mut found = Vec::new();
        for prefix in prefixes {
            let before = [&prefix[..], &[PAST_PREFIX]].concat();
            let mut next = Some(prefix.max(cursor.clone())).filter(|start| *start < before);
            while let Some(after) = next.filter(|_| found.len() < limit) {
                let scan = Scan {
                    after: &after,
                    before: &before,
                    within,
                    only_clashes: false,
                    limit: rows_for(limit),
                };
                let rows = self.store.scan(scan).await?;
                next = next_start(&rows, scan);
                let current = self.current(rows, slices).into_iter();
                found.extend(current.filter(|(epc, item)| selection.takes_item(epc, item)));
            }
        }
        found.truncate(limit);
        Ok(found)
    }

    pub(super) async fn list_clashes(
        &self,
        slices: &[Slice],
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
            found.append(&mut self.current(rows, slices));
        }
        found.truncate(limit);
        Ok(found)
    }

    /// The rows that are in the slices, each as it is now.
    fn current(&self, rows: Vec<(Identity, Slice, Item)>, slices: &[Slice]) -> Vec<(Epc, Item)> {
        let items = self.items.lock();
        let asked = rows.into_iter().filter(|(_, slice, _)| slices.binary_search(slice).is_ok());
        let current = asked.map(|(identity, slice, stored)| {
            let item = items.get(slice, &identity).cloned().unwrap_or(stored);
            (Epc { identity, form: item.form }, item)
        });
        current.collect()
    }
}

fn key_prefix(class: Class) -> Vec<u8> {
    class.gtin.map_or_else(|| vec![class.scheme as u8], Identity::key_prefix)
}

fn rows_for(limit: usize) -> usize {
    limit.clamp(MIN_SCAN_ROWS, MAX_SCAN_ROWS)
}

/// Where the scan goes on, unless it has reached its end.
fn next_start(rows: &[(Identity, Slice, Item)], scan: Scan<'_>) -> Option<Vec<u8>> {
    rows.last().filter(|_| rows.len() == scan.limit).map(|(identity, ..)| identity.key())
}
