//! The task that feeds a node from the journal and decides when it stores a checkpoint.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use futures_util::{StreamExt, stream::BoxStream};
use journal::{Archive, JournalError, Record};
use tokio::{
    sync::{mpsc, oneshot},
    task::JoinSet,
    time::{Instant, sleep, sleep_until},
};
use uuid::Uuid;

use super::{Node, apply::Applier, aside, rebalance::Order};
use crate::{
    audit::audit,
    entry::Entry,
    facts::Facts,
    snapshot::{Index, SnapshotResult, rebuild_forest},
    store::Checkpoint,
};

/// A checkpoint starts this long after the last entry, or after the first unsaved one.
const QUIET_BEFORE_CHECKPOINT: Duration = Duration::from_secs(1);
const MAX_UNSAVED_AGE: Duration = Duration::from_secs(10);
const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// A smaller checkpoint is sorted before it would pay to move that to another thread.
const MAX_INLINE_ROWS: usize = 2000;
const MAX_RECENT_ENTRIES: usize = 20;

struct Driver {
    node: Arc<Node>,
    applier: Applier,
    records: BoxStream<'static, Result<Record, JournalError>>,
    orders: mpsc::Receiver<Order>,
    /// When the first and the last unsaved entry were applied.
    unsaved: Option<(Instant, Instant)>,
    is_flush_wanted: bool,
    /// Has at most one task.
    saving: JoinSet<()>,
}

/// A database that `is_new` has no record yet of which shards it holds.
pub(super) async fn run(node: Arc<Node>, orders: mpsc::Receiver<Order>, is_new: bool) {
    let mut driver = Driver {
        records: node.network.journal.follow(*node.applied.borrow()),
        applier: Applier::new(node.clone()),
        node: node.clone(),
        orders,
        unsaved: None,
        is_flush_wanted: false,
        saving: JoinSet::new(),
    };
    if is_new {
        let checkpoint = driver.applier.checkpoint_with_shards();
        driver.save(checkpoint, || ());
    }
    driver.run().await;
    driver.finish().await;
}

impl Driver {
    async fn run(&mut self) {
        let node = self.node.clone();
        let mut stopping = node.stopping.subscribe();
        while !*stopping.borrow_and_update() {
            let due = self.checkpoint_due();
            // An order ends in a checkpoint too, and would starve behind a steady run of them.
            if due.is_some_and(|due| due <= Instant::now()) && self.orders.is_empty() {
                let is_large = self.applier.unsaved_changes() > MAX_INLINE_ROWS;
                let checkpoint = aside(is_large, || self.applier.take_checkpoint());
                self.save(checkpoint, || ());
                continue;
            }
            let (unsaved, limit) = (self.applier.unsaved_changes(), self.checkpoint_size());
            let is_idle = self.saving.is_empty();
            // All that is unsaved must be applied again after a crash.
            let takes_more = is_idle || unsaved < node.limits.unsaved_changes.max(limit / 2);
            node.has_room.send_if_modified(|old| std::mem::replace(old, takes_more) != *old);
            let has_room = unsaved < 2 * limit;
            tokio::select! {
                biased;
                _ = stopping.changed() => {}
                Some(_) = self.saving.join_next() => self.evict(),
                Some(order) = self.orders.recv(), if is_idle => self.obey(order).await,
                () = node.flush.notified() => self.is_flush_wanted = true,
                record = self.records.next(), if has_room => self.consume(record).await,
                () = sleep_until(due.unwrap_or_else(Instant::now)), if due.is_some() => {}
            }
        }
    }

    fn evict(&self) {
        if self.node.items.lock().is_overfull() {
            aside(true, || self.node.items.lock().evict());
        }
    }

    fn checkpoint_size(&self) -> usize {
        self.node.limits.checkpoint_size(self.node.items.lock().is_whole())
    }

    fn checkpoint_due(&self) -> Option<Instant> {
        let (first, last) = self.unsaved.filter(|_| self.saving.is_empty())?;
        // A node that is starting is ready sooner if it saves only when it must.
        let sizes = if self.node.is_open.load(Ordering::Acquire) { 1 } else { 2 };
        let is_full = self.applier.unsaved_changes() >= sizes * self.checkpoint_size();
        Some(if is_full || self.is_flush_wanted {
            first
        } else {
            (first + MAX_UNSAVED_AGE).min(last + QUIET_BEFORE_CHECKPOINT)
        })
    }

    fn save(&mut self, checkpoint: Checkpoint, then: impl FnOnce() + Send + 'static) {
        (self.unsaved, self.is_flush_wanted) = (None, false);
        let node = self.node.clone();
        self.saving.spawn(async move {
            if save(&node, checkpoint).await {
                then();
            }
        });
    }

    async fn obey(&mut self, (rebalance, done): Order) {
        match self.applier.rebalance(rebalance).await {
            Ok(checkpoint) => self.save(checkpoint, || drop(done.send(Ok(())))),
            Err(error) => drop(done.send(Err(error))),
        }
    }

    async fn consume(&mut self, record: Option<Result<Record, JournalError>>) {
        let outcome = match (record, self.node.network.archive.clone()) {
            (Some(Ok(record)), _) => self.apply(record).await,
            (Some(Err(JournalError::Trimmed(_))), Some(archive)) => {
                self.start_over(&*archive).await.map_err(|it| format!("cannot start anew: {it}"))
            }
            (Some(Err(error)), _) => Err(error.to_string()),
            (None, _) => Err("the journal has ended".into()),
        };
        match outcome {
            Ok(()) if self.saving.is_empty() => self.node.set_fault(None),
            Ok(()) => {}
            // No entry is ever skipped, as the stock would be wrong from then on.
            Err(fault) => {
                self.node.set_fault(Some(fault));
                sleep(RETRY_PAUSE).await;
                self.follow_anew();
            }
        }
        // Applying never waits when the journal is far ahead, and would starve requests.
        tokio::task::yield_now().await;
    }

    async fn apply(&mut self, Record { position, payload }: Record) -> Result<(), String> {
        let failed = |error: &dyn ToString| {
            format!("cannot apply journal entry {position}: {}", error.to_string())
        };
        let entry = Entry::decode(&payload).map_err(|error| failed(&error))?;
        let has_sightings = matches!(entry, Entry::Facts { facts: Facts::Sightings { .. }, .. });
        let audit = if let Entry::Audit(id) = entry { Some(id) } else { None };
        self.applier.apply(position, entry).await.map_err(|error| failed(&error))?;
        if has_sightings {
            let mut recent = self.node.recent.lock();
            recent.truncate(MAX_RECENT_ENTRIES - 1);
            recent.push_front(payload.clone());
        }
        self.node.entries.send(payload).ok();
        let now = Instant::now();
        self.unsaved = Some((self.unsaved.map_or(now, |(first, _)| first), now));
        // One that is replayed at a start has no one waiting for it.
        if let Some(id) = audit.filter(|_| self.node.is_open.load(Ordering::Acquire)) {
            self.audit(id).await;
        }
        Ok(())
    }

    /// Applies nothing more until the database stands at this position, and the audit has begun.
    async fn audit(&mut self, id: Uuid) {
        self.saving.join_next().await;
        let checkpoint = self.applier.take_checkpoint();
        self.save(checkpoint, || ());
        self.saving.join_next().await;
        let (node, (begun, beginning)) = (self.node.clone(), oneshot::channel());
        self.node.run(async move {
            let shards = Vec::from_iter(node.served.borrow().shards.iter().copied());
            let found = audit(&*node.store, node.placement, &shards, Some(begun)).await;
            node.audited.send_replace(Some((id, found.map_err(|error| error.to_string()))));
        });
        beginning.await.ok();
    }

    /// The journal has been trimmed past the node, so what it has can never be brought up to date.
    async fn start_over(&mut self, archive: &dyn Archive) -> SnapshotResult<()> {
        let index = Index::read(archive).await?;
        let (position, definitions) =
            (index.definitions_position(), index.read_definitions(archive).await?);
        if position <= *self.node.applied.borrow() {
            return Err(JournalError::Trimmed(position).into());
        }
        let forest = rebuild_forest(archive, &*self.node.network.journal, position).await?;
        tracing::info!("node {} starts from the snapshot at position {position}", self.node.name);
        self.saving.join_next().await;
        let checkpoint = self.applier.start_over(position, definitions, forest);
        self.save(checkpoint, || ());
        self.follow_anew();
        Ok(())
    }

    fn follow_anew(&mut self) {
        self.records = self.node.network.journal.follow(*self.node.applied.borrow());
    }

    async fn finish(&mut self) {
        self.saving.join_next().await;
        // After a checkpoint that was given up, a later one would claim changes that it lacks.
        if self.unsaved.is_some() && self.node.fault().is_none() {
            save(&self.node, self.applier.take_checkpoint()).await;
        }
    }
}

/// Stores a checkpoint, trying again until that works or the node stops.
async fn save(node: &Node, mut checkpoint: Checkpoint) -> bool {
    let _alone = node.rollup_keeper.saving.lock().await;
    let steps = node.steps_of(&mut checkpoint).await;
    let rows = checkpoint.items.len() + checkpoint.history.len() + checkpoint.records.len();
    let is_large = rows > MAX_INLINE_ROWS || checkpoint.has_trees_to_pack();
    let mut checkpoint = aside(is_large, || checkpoint.sorted());
    while let Err(error) = node.store.save(&checkpoint).await {
        node.set_fault(Some(format!("cannot write its database: {error}")));
        if *node.stopping.borrow() {
            return false;
        }
        sleep(RETRY_PAUSE).await;
    }
    node.set_fault(None);
    aside(is_large, || node.rollup_keeper.add(steps));
    node.unsaved_records.lock().forget_through(checkpoint.position);
    node.forest.note_stored(&checkpoint.forest_rows);
    if let Some(shards) = checkpoint.shards.take() {
        node.served.send_modify(|served| served.shards = shards.into_iter().collect());
    }
    node.stored.send_replace(checkpoint.position);
    aside(is_large, || drop(checkpoint));
    node.store.tidy().await;
    true
}
