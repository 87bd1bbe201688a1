//! Slices as earlier versions of the format have them.

use bytes::Bytes;
use epc::{Gtin, Identity};
use overlay::Slice;
use serde::Deserialize;

use super::{SliceData, StoredItem};
use crate::{Basis, Item, Key, Path, Price, released};

/// Before there were containers, balances and records.
#[derive(Deserialize)]
pub(super) struct Version1 {
    slice: Slice,
    prices: Vec<(Gtin, Price)>,
    items: Vec<(Identity, released::Item, Vec<released::PastSighting>)>,
}

/// Before a sighting had a basis.
#[derive(Deserialize)]
pub(super) struct Version2 {
    slice: Slice,
    prices: Vec<(Gtin, Price)>,
    items: Vec<(Identity, released::Item, Option<released::Travel>, Vec<released::PastSighting>)>,
    balances: Vec<((Gtin, Path), u64)>,
    records: Vec<(Key, Bytes)>,
}

impl From<Version1> for SliceData {
    fn from(Version1 { slice, prices, items }: Version1) -> Self {
        let items = items.into_iter().map(|(identity, item, past)| (identity, item, None, past));
        let (balances, records) = Default::default();
        Version2 { slice, prices, items: items.collect(), balances, records }.into()
    }
}

impl From<Version2> for SliceData {
    fn from(Version2 { slice, prices, items, balances, records }: Version2) -> Self {
        let items = items.into_iter().map(|(identity, item, travel, history)| StoredItem {
            identity,
            item: Item { travel: travel.map(|it| Box::new(it.into())), ..item.into() },
            history: released::sightings(history, Basis::Read),
        });
        Self { slice, prices, items: items.collect(), balances, records }
    }
}
