//! Shards as earlier versions of the format have them.

use bytes::Bytes;
use epc::{Gtin, Identity};
use overlay::Shard;
use serde::Deserialize;

use super::format::{ShardData, StoredItem};
use crate::{Basis, Item, Key, Path, Price, released::items as released};

/// Before there were containers, balances and records.
#[derive(Deserialize)]
pub(super) struct Version1 {
    shard: Shard,
    prices: Vec<(Gtin, Price)>,
    items: Vec<(Identity, released::Item, Vec<released::PastSighting>)>,
}

/// Before a sighting had a basis.
#[derive(Deserialize)]
pub(super) struct Version2 {
    shard: Shard,
    prices: Vec<(Gtin, Price)>,
    items: Vec<(Identity, released::Item, Option<released::Travel>, Vec<released::PastSighting>)>,
    balances: Vec<((Gtin, Path), u64)>,
    records: Vec<(Key, Bytes)>,
}

impl From<Version1> for ShardData {
    fn from(Version1 { shard, prices, items }: Version1) -> Self {
        let items = items.into_iter().map(|(identity, item, past)| (identity, item, None, past));
        let (balances, records) = Default::default();
        Version2 { shard, prices, items: items.collect(), balances, records }.into()
    }
}

impl From<Version2> for ShardData {
    fn from(Version2 { shard, prices, items, balances, records }: Version2) -> Self {
        let items = items.into_iter().map(|(identity, item, travel, history)| StoredItem {
            identity,
            item: Item { travel: travel.map(|it| Box::new(it.into())), ..item.into() },
            history: released::sightings(history, Basis::Read),
        });
        Self { shard, prices, items: items.collect(), balances, records }
    }
}
