use std::{
    collections::{BTreeMap, BTreeSet},
    sync::atomic::AtomicU64,
};

use epc::{Gtin, Identity};
use model::Price;
use parking_lot::{Mutex, RwLock};
use tokio::sync::Notify;

use super::{cache::ItemCache, homes::Homes};
use crate::{catalogue::set, database::RowChange};

/// The stock of some shards: a node's own, or those of a copy. All but the items is wholly here.
pub(crate) struct ShardState {
    pub items: Mutex<ItemCache>,
    /// Tells that the cache would have spared many look-ups, had it known what the database has.
    pub lacks_filter: Notify,
    pub homes: Homes,
    pub prices: RwLock<BTreeMap<Gtin, Price>>,
    /// The containers whose contents have yet to follow them.
    pub untold: RwLock<BTreeSet<Identity>>,
    /// The last entry that moved a container's contents.
    pub last_carry: AtomicU64,
    /// The last position whose changes must be on disk before a list is read from there.
    pub last_change: AtomicU64,
}

impl ShardState {
    pub fn new(items: ItemCache, is_alone: bool) -> Self {
        let (lacks_filter, prices, untold, last_carry, last_change) = Default::default();
        let (items, homes) = (items.into(), Homes::new(is_alone));
        Self { items, lacks_filter, homes, prices, untold, last_carry, last_change }
    }

    /// It leaves out the rows that are definitions.
    pub fn change(&self, change: &RowChange) {
        match change {
            RowChange::Price(gtin, price) => set(&mut self.prices.write(), *gtin, price.clone()),
            RowChange::Untold(container, true) => {
                _ = self.untold.write().insert(container.clone());
            }
            RowChange::Untold(container, false) => _ = self.untold.write().remove(container),
            _ => {}
        }
    }
}
