//! A database node. It applies the journal to its shards in memory, writes them behind in
//! checkpoints, and answers and passes on queries.
//!
//! The journal is kept from the last checkpoint on, so a crash loses nothing: the node starts from
//! that checkpoint and applies the rest again.

mod answer;
mod apply;
mod cache;
mod carry;
mod copy;
mod driver;
mod forest;
mod history;
mod homes;
mod items;
mod layout;
mod lists;
mod mirror;
mod neighbours;
mod past;
mod rebalance;
mod records;
mod relay;
mod rollup_keeper;
mod router;
mod search;
mod spiral;
mod summaries;
mod view;

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::Duration,
};

use bytes::Bytes;
use foldhash::HashSet;
use journal::{Archive, Journal, JournalError, Position};
use overlay::{Epoch, Membership, NodeId, Shard};
use parking_lot::{Mutex, RwLock};
use tokio::{
    runtime::{Handle, RuntimeFlavor},
    sync::{Notify, broadcast, mpsc, watch},
    task::JoinSet,
};
use uuid::Uuid;

use self::{
    cache::ItemCache, forest::NodeForest, homes::Homes, mirror::Mirror, neighbours::Neighbours,
    records::Unsaved, rollup_keeper::RollupKeeper, view::View,
};
pub(crate) use self::{
    copy::{Copied, ShardCopy},
    layout::Layout,
    rebalance::Rebalance,
    rollup_keeper::News,
};
use crate::{
    Catalogue, StockBus,
    audit::Audit,
    entry::Entry,
    facts::Facts,
    placement::Placement,
    retention,
    store::{Store, StoreError, StoreResult},
};

/// How long a query waits for a node to catch up, before it is answered as incomplete.
const MAX_CATCH_UP_WAIT: Duration = Duration::from_secs(5);
/// How long a list waits for a checkpoint.
const MAX_FLUSH_WAIT: Duration = Duration::from_secs(30);
const MAX_UNHEARD_ENTRIES: usize = 1024;

/// How much a node keeps in memory.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// Items beyond this are dropped from memory once they are stored.
    pub cached_items: usize,
    /// This many unsaved changes start a checkpoint. While that is stored, as many again make large
    /// writes wait, and twice as many pause the applier.
    pub unsaved_changes: usize,
}

impl Limits {
    /// Scattered changes rewrite most of a table however many they are, so a database that may be
    /// larger than the cache is given more at a time. A start after a crash must look them all up.
    fn checkpoint_size(self, has_all_in_memory: bool) -> usize {
        let larger = if has_all_in_memory { 0 } else { self.cached_items / 8 * 3 };
        self.unsaved_changes.max(larger)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self { cached_items: 2_000_000, unsaved_changes: 150_000 }
    }
}

/// What joins a node to the others.
#[derive(Clone)]
pub(crate) struct Network {
    pub journal: Arc<dyn Journal>,
    pub bus: Arc<StockBus>,
    /// Only a cluster has one.
    pub archive: Option<Arc<dyn Archive>>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum StartError {
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("its database stands at position {0}, but the journal goes from {1} to {2}")]
    OutOfStep(Position, Position, Position),
}

/// The shards that a node answers for. Its database has all of them.
#[derive(Debug, Default)]
pub(crate) struct Served {
    pub shards: HashSet<Shard>,
    /// How often it has given some up. An answer that spans such a moment is not to be trusted.
    drops: u64,
    /// The latest epoch for which it has found that it has all its shards.
    pub ready_for: Epoch,
}

pub(crate) struct Node {
    pub id: NodeId,
    pub name: String,
    /// Whether it is the service's only node, and always will be.
    pub is_alone: bool,
    pub network: Network,
    pub placement: Placement,
    pub store: Arc<dyn Store>,
    pub neighbours: Neighbours,
    pub forest: NodeForest,
    pub layouts: watch::Sender<Arc<Layout>>,
    /// Tells that another node knows a later epoch.
    pub is_outdated: Notify,
    /// Whether it has failed to reach the journal for so long that its singleton tasks are another's.
    pub is_cut_off: watch::Sender<bool>,
    /// Whether the journal has lost entries that the node has applied. Then its data must not be read.
    pub has_diverged: AtomicBool,
    pub served: watch::Sender<Served>,
    pub applied: watch::Sender<Position>,
    /// Whether large writes may go on. They wait while it has too much unsaved, so that queries need not.
    pub has_room: watch::Sender<bool>,
    pub stored: watch::Sender<Position>,
    /// Tells of each change to the catalogue's documents.
    pub documents: watch::Sender<()>,
    /// Tells of each change to its shared records.
    pub shared: watch::Sender<()>,
    /// The last few entries of sightings, the latest first.
    pub recent: Mutex<VecDeque<Bytes>>,
    /// Each entry that has been applied, for whoever listens.
    pub entries: broadcast::Sender<Bytes>,
    limits: Limits,
    view: RwLock<View>,
    homes: Homes,
    items: Mutex<ItemCache>,
    /// Tells that the cache would have spared many look-ups, had it known what the database has.
    lacks_filter: Notify,
    unsaved_records: Mutex<Unsaved>,
    rollup_keeper: RollupKeeper,
    /// The last entry that moved a container's contents.
    last_carry: AtomicU64,
    carrying: tokio::sync::Mutex<()>,
    mirror: RwLock<Mirror>,
    mirrored: watch::Sender<Position>,
    hurry: Notify,
    /// The last position whose changes must be on disk before a list is read from there.
    last_change: AtomicU64,
    last_searchable: AtomicU64,
    summaries: Mutex<summaries::Summaries>,
    /// The last audit, with its id.
    audited: watch::Sender<Option<(Uuid, Result<Audit, String>)>>,
    flush: Notify,
    rebalances: mpsc::Sender<rebalance::Order>,
    /// Until it has first caught up, it keeps no query waiting.
    is_open: AtomicBool,
    stopping: watch::Sender<bool>,
    /// Why it cannot apply or store, while that is so.
    fault: Mutex<Option<String>>,
    driver: Mutex<JoinSet<()>>,
    chores: Mutex<JoinSet<()>>,
}

impl Node {
    pub async fn start(
        id: NodeId,
        membership: Arc<Membership>,
        network: Network,
        store: Arc<dyn Store>,
        limits: Limits,
    ) -> Result<Arc<Self>, StartError> {
        let mut loaded = store.load().await?;
        let (position, trimmed) = (loaded.position, network.journal.extent().await?.trimmed);
        let head = network.journal.head().await?;
        if position > head || position < trimmed && network.archive.is_none() {
            return Err(StartError::OutOfStep(position, trimmed, head));
        }
        // A new database has every shard as it was before the first entry.
        let is_new = loaded.shards.is_none();
        let shards = loaded.shards.take().unwrap_or_else(|| membership.shards_due_to(id));
        let (name, (rebalances, orders)) = (membership.name_of(id).to_owned(), mpsc::channel(1));
        let is_alone = network.archive.is_none() && membership.target.members().len() == 1;
        let homes = Homes::new(is_alone);
        shards.iter().for_each(|shard| homes.add(*shard, position));
        let counts =
            loaded.tallies.into_iter().map(|(shard, key, count)| (shard, key, count as i64));
        homes.recount(&Vec::from_iter(counts), position);
        let node = Arc::new(Self {
            id,
            is_alone,
            neighbours: Neighbours::new(id, &name),
            forest: NodeForest::load(id, store.forest().await?).map_err(StoreError::from)?,
            name,
            network,
            placement: Placement(membership.target.settings()),
            store,
            layouts: watch::Sender::new(Layout::new(membership, id)),
            is_outdated: Notify::new(),
            is_cut_off: watch::Sender::new(false),
            has_diverged: AtomicBool::new(false),
            served: watch::Sender::new(Served {
                shards: shards.iter().copied().collect(),
                ..Served::default()
            }),
            applied: watch::Sender::new(position),
            has_room: watch::Sender::new(true),
            stored: watch::Sender::new(position),
            documents: watch::Sender::default(),
            shared: watch::Sender::default(),
            recent: Mutex::default(),
            entries: broadcast::Sender::new(MAX_UNHEARD_ENTRIES),
            limits,
            items: Mutex::new(ItemCache::new(limits.cached_items, !loaded.has_items)),
            view: RwLock::new(View::new(loaded.changes)),
            homes,
            lacks_filter: Notify::new(),
            unsaved_records: Mutex::default(),
            rollup_keeper: RollupKeeper::default(),
            last_carry: AtomicU64::new(position.0),
            carrying: tokio::sync::Mutex::default(),
            mirror: RwLock::default(),
            mirrored: watch::Sender::default(),
            hurry: Notify::new(),
            last_change: AtomicU64::new(0),
            last_searchable: AtomicU64::new(0),
            summaries: Mutex::default(),
            audited: watch::Sender::default(),
            flush: Notify::new(),
            rebalances,
            is_open: AtomicBool::new(false),
            stopping: watch::Sender::new(false),
            fault: Mutex::default(),
            driver: Mutex::default(),
            chores: Mutex::default(),
        });
        node.network.bus.attach(id, Arc::downgrade(&node) as _).await;
        node.driver.lock().spawn(driver::run(node.clone(), orders, is_new));
        Ok(node)
    }

    /// Lets nodes that have caught up answer queries.
    pub fn open(nodes: &[Arc<Self>]) {
        nodes.iter().for_each(|node| node.is_open.store(true, Ordering::Release));
        for node in nodes {
            if !node.is_alone {
                node.run(mirror::keep_up(node.clone()));
            }
            node.run(cache::fill_filter(node.clone()));
            node.run(carry::resume(node.clone()));
            node.run(rollup_keeper::keep_whole(node.clone()));
            node.run(summaries::keep_fresh(node.clone()));
            node.run(retention::forget(node.clone()));
            node.run(neighbours::keep_alive(node.clone()));
        }
    }

    /// Runs a task until the node stops.
    pub fn run(&self, chore: impl Future<Output = ()> + Send + 'static) {
        self.chores.lock().spawn(chore);
    }

    /// Stores what it has applied, and closes its database.
    pub async fn stop(&self) {
        self.is_open.store(false, Ordering::Release);
        let mut chores = std::mem::take(&mut *self.chores.lock());
        chores.shutdown().await;
        self.stopping.send_replace(true);
        let mut driver = std::mem::take(&mut *self.driver.lock());
        driver.join_next().await;
        self.store.close().await;
    }

    /// Ends its tasks wherever they are.
    #[cfg(test)]
    pub fn crash(&self) {
        self.chores.lock().abort_all();
        self.driver.lock().abort_all();
    }

    pub fn layout(&self) -> Arc<Layout> {
        self.layouts.borrow().clone()
    }

    pub fn with_catalogue<T>(&self, read: impl FnOnce(&Catalogue) -> T) -> T {
        read(&self.view.read().catalogue)
    }

    pub fn entry(&self, facts: Facts) -> Entry {
        Entry::Facts { facts, horizon: Some(self.with_catalogue(Catalogue::horizon)) }
    }

    pub fn fault(&self) -> Option<String> {
        let has_diverged = self.has_diverged.load(Ordering::Acquire);
        has_diverged
            .then(|| format!("cannot go on: {}", JournalError::WentBack))
            .or(self.fault.lock().clone())
    }

    /// Whether the node has applied the journal up to `position`, or soon does.
    pub async fn catches_up(&self, position: Position) -> bool {
        !self.has_diverged.load(Ordering::Acquire)
            && reaches(&self.applied, position, MAX_CATCH_UP_WAIT).await
    }

    fn hear_of(&self, epoch: Epoch) {
        if epoch > self.layouts.borrow().membership.epoch() {
            self.is_outdated.notify_one();
        }
    }

    /// Waits until the database has every applied change, apart from last-seen times.
    async fn flushed(&self) -> StoreResult<()> {
        self.flushed_to(Position(self.last_change.load(Ordering::Acquire))).await
    }

    async fn flushed_to(&self, needed: Position) -> StoreResult<()> {
        if *self.stored.borrow() < needed {
            self.flush.notify_one();
        }
        if let Some(fault) = self.fault().filter(|_| *self.stored.borrow() < needed) {
            return Err(StoreError(fault));
        }
        let in_time = reaches(&self.stored, needed, MAX_FLUSH_WAIT).await;
        in_time.then_some(()).ok_or(StoreError("a checkpoint is taking too long".into()))
    }

    fn set_fault(&self, fault: Option<String>) {
        let mut current = self.fault.lock();
        if let Some(fault) = fault.as_ref().filter(|fault| Some(*fault) != current.as_ref()) {
            tracing::error!("node {}: {fault}", self.name);
        }
        *current = fault;
    }
}

/// Runs work that takes long, and leaves the requests that wait for this thread to another.
fn aside<T>(is_long: bool, work: impl FnOnce() -> T) -> T {
    if is_long && Handle::current().runtime_flavor() == RuntimeFlavor::MultiThread {
        tokio::task::block_in_place(work)
    } else {
        work()
    }
}

pub(crate) async fn reaches(
    progress: &watch::Sender<Position>,
    position: Position,
    wait: Duration,
) -> bool {
    if *progress.borrow() >= position {
        return true;
    }
    let mut progress = progress.subscribe();
    tokio::time::timeout(wait, progress.wait_for(|now| *now >= position)).await.is_ok()
}
