use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use backon::{ConstantBuilder, Retryable};
use journal::{Archive, Journal, JournalError, Position};
use overlay::{Epoch, Membership, NodeId, Settings};
use parking_lot::Mutex;
use store::{StoreError, StoreResult, Stored};
use tokio::sync::{Notify, watch};
use tokio_util::sync::CancellationToken;

use crate::{
    gossip::Gossip,
    layout::Layout,
    message::{NodeBus, NodeStatus},
    progress::{Progress, reaches},
    tasks::Tasks,
};

/// How long a query waits for a checkpoint.
const MAX_FLUSH_WAIT: Duration = Duration::from_secs(30);
const STORE_RETRIES: ConstantBuilder =
    ConstantBuilder::new().with_delay(Duration::from_millis(500)).without_max_times();

/// What joins a node to the others.
#[derive(Clone)]
pub struct Network {
    pub journal: Arc<dyn Journal>,
    pub bus: Arc<NodeBus>,
    /// Only a cluster of several processes has one.
    pub archive: Option<Arc<dyn Archive>>,
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("its database stands at position {0}, but the journal goes from {1} to {2}")]
    OutOfStep(Position, Position, Position),
}

/// One member, whatever data it keeps.
pub struct Node {
    pub id: NodeId,
    pub name: String,
    /// Whether it is the service's only node, and always will be.
    pub is_alone: bool,
    pub settings: Settings,
    pub network: Network,
    pub layouts: watch::Sender<Arc<Layout>>,
    /// Tells that another node knows a later epoch.
    pub(crate) is_outdated: Notify,
    pub gossip: Gossip,
    pub progress: Progress,
    pub(crate) health: Health,
    /// They are ended when the node stops.
    pub tasks: Tasks,
    pub stopping: CancellationToken,
}

#[derive(Default)]
pub(crate) struct Health {
    /// Until it has first caught up, it keeps no query waiting.
    is_open: AtomicBool,
    /// Whether it has failed to reach the journal for so long that its singleton tasks are another's.
    pub is_cut_off: watch::Sender<bool>,
    /// Whether the journal has lost entries that the node has applied. Then its data must not be read.
    pub has_diverged: AtomicBool,
    /// Why it cannot apply or store, while that is so.
    fault: Mutex<Option<String>>,
}

impl Node {
    /// How long a query waits for a node to catch up, before it is answered as incomplete.
    pub const MAX_CATCH_UP_WAIT: Duration = Duration::from_secs(5);

    /// It fails if the journal cannot bring the database up to date.
    pub async fn new(
        id: NodeId,
        membership: Arc<Membership>,
        network: Network,
        stored: &Stored,
    ) -> Result<Arc<Self>, StartError> {
        let (position, trimmed) = (stored.position, network.journal.extent().await?.trimmed);
        let head = network.journal.head().await?;
        if position > head || position < trimmed && network.archive.is_none() {
            return Err(StartError::OutOfStep(position, trimmed, head));
        }
        // A new database has every shard as it was before the first entry.
        let shards = stored.shards.clone().unwrap_or_else(|| membership.shards_due_to(id));
        let name = membership.name_of(id).to_owned();
        Ok(Arc::new(Self {
            id,
            is_alone: network.archive.is_none() && membership.target.members().len() == 1,
            settings: membership.target.settings(),
            network,
            layouts: watch::Sender::new(Layout::new(membership, id)),
            is_outdated: Notify::new(),
            gossip: Gossip::new(id, &name),
            progress: Progress::new(position, shards.into_iter().collect()),
            health: Health::default(),
            tasks: Tasks::default(),
            stopping: CancellationToken::new(),
            name,
        }))
    }

    pub fn layout(&self) -> Arc<Layout> {
        self.layouts.borrow().clone()
    }

    pub fn membership(&self) -> Arc<Membership> {
        self.layouts.borrow().membership.clone()
    }

    pub fn epoch(&self) -> Epoch {
        self.layouts.borrow().membership.epoch()
    }

    pub fn hear_of(&self, epoch: Epoch) {
        if epoch > self.epoch() {
            self.is_outdated.notify_one();
        }
    }

    /// Whether it is the first member that seems well. That one takes the steps which any could.
    pub fn is_coordinator(&self) -> bool {
        let (membership, failing) = (self.membership(), self.gossip.failing());
        let mut members = membership.target.members().iter().map(|member| member.id);
        members.find(|node| !failing.contains_key(node)) == Some(self.id)
    }

    pub fn is_open(&self) -> bool {
        self.health.is_open.load(Ordering::Acquire)
    }

    pub fn set_open(&self, is_open: bool) {
        self.health.is_open.store(is_open, Ordering::Release);
    }

    /// Why it cannot apply or store the journal, while that is so.
    pub fn fault(&self) -> Option<String> {
        let has_diverged = self.health.has_diverged.load(Ordering::Acquire);
        has_diverged.then(|| format!("cannot go on: {}", JournalError::WentBack)).or(self
            .health
            .fault
            .lock()
            .clone())
    }

    pub fn set_fault(&self, fault: Option<String>) {
        let mut current = self.health.fault.lock();
        if let Some(fault) = fault.as_ref().filter(|fault| Some(*fault) != current.as_ref()) {
            tracing::error!("node {}: {fault}", self.name);
        }
        *current = fault;
    }

    pub fn status(&self) -> NodeStatus {
        let (applied, stored) = (self.progress.applied(), self.progress.stored());
        let derived = if self.is_alone { applied } else { *self.progress.derived.borrow() };
        let ready_for = self.progress.served.borrow().ready_for;
        NodeStatus { applied, stored, derived, ready_for, has_fault: self.fault().is_some() }
    }

    /// Whether the node has applied the journal up to `position`, or soon does.
    pub async fn catches_up(&self, position: Position) -> bool {
        self.catches_up_within(position, Self::MAX_CATCH_UP_WAIT).await
    }

    pub async fn catches_up_within(&self, position: Position, wait: Duration) -> bool {
        !self.health.has_diverged.load(Ordering::Acquire)
            && reaches(&self.progress.applied, position, wait).await
    }

    /// Waits until its database has the journal up to a position that it has applied.
    pub async fn flush(&self, needed: Position) -> StoreResult<()> {
        if self.progress.stored() < needed {
            self.progress.flush.notify_one();
            self.fault().map_or(Ok(()), |fault| Err(StoreError::new(fault)))?;
        }
        let in_time = reaches(&self.progress.stored, needed, MAX_FLUSH_WAIT).await;
        in_time.then_some(()).ok_or_else(|| StoreError::new("a checkpoint is taking too long"))
    }

    /// Tries to `read` or `write` its database until that works or the node stops. Meanwhile the
    /// node has a fault.
    pub async fn insist<T, Attempt: Future<Output = StoreResult<T>>>(
        &self,
        verb: &str,
        attempt: impl FnMut() -> Attempt,
    ) -> StoreResult<T> {
        let goes_on = |error: &StoreError| {
            self.set_fault(Some(format!("cannot {verb} its database: {error}")));
            !self.stopping.is_cancelled()
        };
        attempt.retry(STORE_RETRIES).when(goes_on).await
    }
}
