//! The task that feeds a node from the journal and decides when it stores a checkpoint.

use std::{sync::Arc, time::Duration};

use blocking::aside;
use cluster::{Node, Served};
use futures_util::{StreamExt, stream::BoxStream};
use journal::{Archive, JournalEntry, JournalError, Position};
use tokio::{
    sync::{mpsc, oneshot},
    task::JoinSet,
    time::{Instant, sleep, sleep_until},
};
use uuid::Uuid;

use crate::{
    apply::apply,
    command::{ApplyError, Target},
    entry::Entry,
    machine::{Machine, ShardTables, Unsaved},
    rebalance::{RebalanceRequest, Writers},
    replica::Replica,
    snapshot::{Index, SnapshotError, SnapshotResult},
};

/// A checkpoint starts this long after the last entry, or after the first unsaved one.
const QUIET_BEFORE_CHECKPOINT: Duration = Duration::from_secs(1);
const MAX_UNSAVED_AGE: Duration = Duration::from_secs(10);
const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// A smaller checkpoint is taken before it would pay to move that to another thread.
const MAX_INLINE_ROWS: usize = 2000;

/// No entry is ever skipped, as the data would be wrong from then on. The node tries the same again.
#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("cannot apply journal entry {0}: {1}")]
    Apply(Position, ApplyError),
    #[error("cannot start anew: {0}")]
    StartOver(#[from] SnapshotError),
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error("the journal has ended")]
    Ended,
}

pub(crate) struct Driver<M: Machine> {
    node: Arc<Node>,
    replica: Arc<Replica<M>>,
    writers: Writers<M>,
    entries: BoxStream<'static, Result<JournalEntry, JournalError>>,
    rebalances: mpsc::Receiver<RebalanceRequest<M>>,
    unsaved_rows: usize,
    /// When the first and the last unsaved entry were applied.
    unsaved: Option<(Instant, Instant)>,
    is_flush_wanted: bool,
    /// Has at most one task.
    saving: JoinSet<()>,
}

impl<M: Machine> Driver<M> {
    pub fn new(
        replica: Arc<Replica<M>>,
        rebalances: mpsc::Receiver<RebalanceRequest<M>>,
        unsaved_rows: usize,
    ) -> Self {
        let node = replica.node.clone();
        Self {
            writers: Writers::new(node.clone(), replica.machine.writers(), replica.records.clone()),
            entries: node.network.journal.follow(node.progress.applied()),
            node,
            replica,
            rebalances,
            unsaved_rows,
            unsaved: None,
            is_flush_wanted: false,
            saving: JoinSet::new(),
        }
    }

    pub async fn run(mut self, is_new: bool) {
        if is_new {
            let checkpoint = self.writers.checkpoint_with_shards();
            self.save(checkpoint, || ());
        }
        while !self.node.stopping.is_cancelled() {
            self.step().await;
        }
        self.saving.join_next().await;
        // After a checkpoint that was given up, a later one would claim changes that it lacks.
        if self.unsaved.is_some() && self.node.fault().is_none() {
            save(&self.replica, self.writers.checkpoint()).await;
        }
    }

    async fn step(&mut self) {
        let (node, unsaved) = (self.node.clone(), self.writers.unsaved());
        let limit = self.writers.shards.tables.checkpoint_size();
        let due = self.checkpoint_due(unsaved, limit);
        // A rebalance ends in a checkpoint too, and would starve behind a steady run of them.
        if due.is_some_and(|due| due <= Instant::now()) && self.rebalances.is_empty() {
            let checkpoint = aside(unsaved > MAX_INLINE_ROWS, || self.writers.checkpoint());
            return self.save(checkpoint, || ());
        }
        let is_idle = self.saving.is_empty();
        // All that is unsaved must be applied again after a crash.
        let takes_more = is_idle || unsaved < self.unsaved_rows.max(limit / 2);
        node.progress.has_room.send_if_modified(|old| std::mem::replace(old, takes_more) != *old);
        tokio::select! {
            biased;
            () = node.stopping.cancelled() => {}
            Some(_) = self.saving.join_next() => self.writers.shards.tables.note_saved(),
            Some(request) = self.rebalances.recv(), if is_idle => self.obey(request).await,
            () = node.progress.flush.notified() => self.is_flush_wanted = true,
            entry = self.entries.next(), if unsaved < 2 * limit => self.consume(entry).await,
            () = sleep_until(due.unwrap_or_else(Instant::now)), if due.is_some() => {}
        }
    }

    fn checkpoint_due(&self, unsaved: usize, limit: usize) -> Option<Instant> {
        let (first, last) = self.unsaved.filter(|_| self.saving.is_empty())?;
        // A node that is starting is ready sooner if it saves only when it must.
        let is_full = unsaved >= if self.node.is_open() { limit } else { 2 * limit };
        Some(if is_full || self.is_flush_wanted {
            first
        } else {
            (first + MAX_UNSAVED_AGE).min(last + QUIET_BEFORE_CHECKPOINT)
        })
    }

    fn save(&mut self, checkpoint: Unsaved<M>, then: impl FnOnce() + Send + 'static) {
        (self.unsaved, self.is_flush_wanted) = (None, false);
        let replica = self.replica.clone();
        self.saving.spawn(async move {
            if save(&replica, checkpoint).await {
                then();
            }
        });
    }

    async fn obey(&mut self, (rebalance, done): RebalanceRequest<M>) {
        match self.writers.rebalance(rebalance).await {
            Ok(checkpoint) => self.save(checkpoint, || drop(done.send(Ok(())))),
            Err(error) => drop(done.send(Err(error))),
        }
    }

    async fn consume(&mut self, entry: Option<Result<JournalEntry, JournalError>>) {
        let outcome = match (entry, self.node.network.archive.clone()) {
            (Some(Ok(entry)), _) => {
                self.apply(&entry).await.map_err(|it| Fault::Apply(entry.position, it))
            }
            (Some(Err(JournalError::Trimmed(_))), Some(archive)) => {
                self.start_over(&*archive).await.map_err(Fault::from)
            }
            (Some(Err(error)), _) => Err(error.into()),
            (None, _) => Err(Fault::Ended),
        };
        match outcome {
            Ok(()) if self.saving.is_empty() => self.node.set_fault(None),
            Ok(()) => {}
            Err(fault) => {
                self.node.set_fault(Some(fault.to_string()));
                sleep(RETRY_PAUSE).await;
                self.follow_anew();
            }
        }
        // Applying never waits when the journal is far ahead, and would starve requests.
        tokio::task::yield_now().await;
    }

    async fn apply(&mut self, entry: &JournalEntry) -> Result<(), ApplyError> {
        let decoded = Entry::decode_whole(&entry.payload)?;
        let check = if let Entry::Check(id) = decoded.0 { Some(id) } else { None };
        let Writers { definitions, shards, .. } = &mut self.writers;
        let target = Target { entry, definitions: Some(definitions), shards };
        apply(&self.replica.commands, target, decoded).await?;
        self.node.progress.applied.send_replace(entry.position);
        self.replica.entries.send(entry.payload.clone()).ok();
        let now = Instant::now();
        self.unsaved = Some((self.unsaved.map_or(now, |(first, _)| first), now));
        // One that is replayed at a start has no one waiting for it.
        if let Some(id) = check.filter(|_| self.node.is_open()) {
            self.check(id).await;
        }
        Ok(())
    }

    /// Applies nothing more until the database stands at this position, and the check has begun.
    async fn check(&mut self, id: Uuid) {
        self.saving.join_next().await;
        let checkpoint = self.writers.checkpoint();
        self.save(checkpoint, || ());
        self.saving.join_next().await;
        let (begun, beginning) = oneshot::channel();
        self.node.tasks.spawn(self.replica.machine.clone().check(id, begun));
        beginning.await.ok();
    }

    /// The journal has been trimmed past the node, so what it has can never be brought up to date.
    async fn start_over(&mut self, archive: &dyn Archive) -> SnapshotResult<()> {
        let (index, replica) = (Index::read(archive).await?, self.replica.clone());
        let (position, progress) = (index.definitions_position(), &replica.node.progress);
        if position <= progress.applied() {
            return Err(JournalError::Trimmed(position).into());
        }
        let image = replica.machine.read_image(archive, &index).await?;
        tracing::info!("node {} starts from the snapshot at position {position}", self.node.name);
        self.saving.join_next().await;
        progress.served.send_modify(|it| *it = Served { drops: it.drops + 1, ..Served::default() });
        replica.records.note_saved(position);
        let writers = replica.machine.start_over(position, image);
        progress.applied.send_replace(position);
        self.writers = Writers::new(self.node.clone(), writers, replica.records.clone());
        let mut unsaved = self.writers.checkpoint_with_shards();
        unsaved.checkpoint.starts_over = true;
        self.save(unsaved, || ());
        self.follow_anew();
        Ok(())
    }

    fn follow_anew(&mut self) {
        self.entries = self.node.network.journal.follow(self.node.progress.applied());
    }
}

/// It is false if the node stopped before that worked.
async fn save<M: Machine>(replica: &Replica<M>, unsaved: Unsaved<M>) -> bool {
    let (position, shards) = (unsaved.checkpoint.position, unsaved.checkpoint.shards.clone());
    if replica.machine.save(unsaved).await.is_err() {
        return false;
    }
    replica.node.set_fault(None);
    replica.records.note_saved(position);
    let progress = &replica.node.progress;
    if let Some(shards) = shards {
        progress.served.send_modify(|served| served.shards = shards.into_iter().collect());
    }
    progress.stored.send_replace(position);
    replica.machine.tidy().await;
    true
}
