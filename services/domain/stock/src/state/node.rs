use std::{
    collections::{BTreeMap, VecDeque},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use bytes::Bytes;
use cluster::Node;
use epc::{Epc, Identity};
use journal::Position;
use model::Item;
use overlay::{NodeId, Shard};
use parking_lot::{Mutex, RwLock};
use search::Summary;
use store::StoreResult;
use tokio::sync::{Notify, watch};
use uuid::Uuid;

use super::{
    cache::ItemCache, forest::NodeForest, limits::Limits, mirror::Mirror,
    rollup_keeper::RollupKeeper, shards::ShardState,
};
use crate::{
    catalogue::Catalogue,
    checksums::CheckResult,
    database::{Loaded, Store},
    placement::Placement,
};

/// One node's stock.
pub struct StockNode {
    pub(crate) node: Arc<Node>,
    pub(crate) placement: Placement,
    pub(crate) limits: Limits,
    pub(crate) store: Arc<dyn Store>,
    pub(crate) catalogue: RwLock<Catalogue>,
    pub(crate) forest: NodeForest,
    pub(crate) shards: Arc<ShardState>,
    pub(crate) derived: Derived,
    pub(crate) signals: Signals,
}

/// What the node works out in the background, and never stores.
#[derive(Default)]
pub(crate) struct Derived {
    pub mirror: RwLock<Mirror>,
    pub rollup: RollupKeeper,
    /// What a super-peer knows of its leaves.
    pub summaries: Mutex<BTreeMap<NodeId, Summarised>>,
    /// The last entries of sightings, the latest first.
    pub recent_sightings: Mutex<VecDeque<Bytes>>,
    /// The last check, with its id.
    pub checked: watch::Sender<Option<(Uuid, CheckResult)>>,
}

#[derive(Default)]
pub(crate) struct Signals {
    /// Each change to the catalogue's documents, and to its shared records.
    pub documents: watch::Sender<()>,
    pub shared: watch::Sender<()>,
    /// A count is waiting for the mirror.
    pub hurry_mirror: Notify,
    /// The last entry that may have changed what a search finds, on any node.
    pub last_searchable: AtomicU64,
    /// Held while this node journals carries. It only spares them being journalled twice.
    pub carrying: tokio::sync::Mutex<()>,
}

pub(crate) struct Summarised {
    pub position: Position,
    pub shards: Vec<Shard>,
    pub summary: Summary,
}

impl StockNode {
    pub(crate) async fn load(
        node: Arc<Node>,
        store: Arc<dyn Store>,
        loaded: Loaded,
        limits: Limits,
    ) -> StoreResult<Self> {
        let Loaded { stored, changes, tallies, has_items } = loaded;
        let shards =
            ShardState::new(ItemCache::new(limits.cached_items, !has_items), node.is_alone);
        shards.last_carry.store(stored.position.0, Ordering::Release);
        node.progress
            .shards()
            .into_iter()
            .for_each(|shard| shards.homes.add(shard, stored.position));
        let counts = tallies.into_iter().map(|(shard, key, count)| (shard, key, count as i64));
        shards.homes.recount(&Vec::from_iter(counts), stored.position);
        let mut catalogue = Catalogue::default();
        for change in changes {
            shards.change(&change);
            catalogue.change(change);
        }
        Ok(Self {
            placement: Placement(node.settings),
            limits,
            catalogue: catalogue.into(),
            forest: NodeForest::load(node.id, store.forest().await?)?,
            shards: shards.into(),
            derived: Derived::default(),
            signals: Signals::default(),
            store,
            node,
        })
    }

    pub(crate) fn with_catalogue<T>(&self, read: impl FnOnce(&Catalogue) -> T) -> T {
        read(&self.catalogue.read())
    }

    pub(crate) fn last_searchable_change(&self) -> Position {
        Position(self.signals.last_searchable.load(Ordering::Acquire))
    }

    /// Waits until the database has every applied change, apart from last-seen times.
    pub(crate) async fn flushed(&self) -> StoreResult<()> {
        self.node.flush(Position(self.shards.last_change.load(Ordering::Acquire))).await
    }

    /// Waits until the database's text index is up to date.
    pub(crate) async fn indexed(&self) -> StoreResult<()> {
        self.node.flush(self.last_searchable_change()).await
    }

    /// Those of the items that exist, in any order.
    pub(crate) async fn look_up(
        &self,
        identities: impl IntoIterator<Item = &Identity>,
    ) -> StoreResult<Vec<(Epc, Item)>> {
        let (mut found, mut missing) = (Vec::new(), Vec::new());
        for identity in identities {
            let home = self.placement.home(identity);
            match self.shards.items.lock().get(home, identity) {
                Some(item) => found.push((identity.clone(), home, item.clone())),
                None => missing.push(identity.clone()),
            }
        }
        found.append(&mut self.store.items(&missing).await?);
        let named = |(identity, _, item): (_, _, Item)| (Epc { identity, form: item.form }, item);
        Ok(found.into_iter().map(named).collect())
    }
}
