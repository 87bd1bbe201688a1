use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use cluster::{LeaveError, LocalNodes, Node, NodeReport, Survey, keep_alive};
use futures_util::future::join_all;
use journal::{Archive, Fullness, Position};
use overlay::{Membership, NodeId, Shard};
use query::{Query, Relay, Routed};
use tokio::sync::watch;

use super::running::Running;
use crate::{machine::Machine, replica::Replica};

/// The service, as seen from one of this process's nodes. Clones share everything.
pub struct Service<M: Machine> {
    /// The node that is asked.
    pub origin: Arc<Replica<M>>,
    /// The nodes that run in this process.
    pub local: Arc<[Arc<Replica<M>>]>,
    pub(super) nodes: LocalNodes,
    /// The last position that this process has acknowledged to a writer.
    pub(super) acknowledged: Arc<AtomicU64>,
    pub(super) running: Running,
}

impl<M: Machine> Clone for Service<M> {
    fn clone(&self) -> Self {
        self.asked_at(&self.origin)
    }
}

impl<M: Machine> AsRef<LocalNodes> for Service<M> {
    fn as_ref(&self) -> &LocalNodes {
        &self.nodes
    }
}

impl<M: Machine> Service<M> {
    pub fn new(origin: Arc<Replica<M>>, others: impl IntoIterator<Item = Arc<Replica<M>>>) -> Self {
        let local: Arc<[_]> = [origin.clone()].into_iter().chain(others).collect();
        let nodes = LocalNodes {
            origin: origin.node.clone(),
            all: local.iter().map(|it| it.node.id).collect(),
        };
        Self { origin, local, nodes, acknowledged: Arc::default(), running: Running::default() }
    }

    /// The same service, asked at another of this process's nodes.
    pub fn asked_at(&self, origin: &Arc<Replica<M>>) -> Self {
        Self {
            origin: origin.clone(),
            local: self.local.clone(),
            nodes: LocalNodes { origin: origin.node.clone(), all: self.nodes.all.clone() },
            acknowledged: self.acknowledged.clone(),
            running: self.running.clone(),
        }
    }

    /// The node that is asked.
    pub fn node(&self) -> NodeId {
        self.origin.node.id
    }

    /// Tells this service's data from every other's.
    pub fn id(&self) -> &str {
        self.member().network.journal.id()
    }

    /// Whether other processes may be nodes of the same service.
    pub fn is_cluster(&self) -> bool {
        self.member().network.archive.is_some()
    }

    /// Only a cluster has one.
    pub fn archive(&self) -> Option<Arc<dyn Archive>> {
        self.member().network.archive.clone()
    }

    pub fn membership(&self) -> Arc<Membership> {
        self.member().membership()
    }

    /// The position that a complete answer must reflect, if that can be known.
    pub async fn head(&self) -> Routed<Position> {
        // No one has been told of later entries, so a query need not wait for them.
        if self.member().is_alone {
            let acknowledged = Position(self.acknowledged.load(Ordering::Acquire));
            return Routed::local(acknowledged.max(self.member().progress.applied()), true);
        }
        let head = self.member().network.journal.head().await.ok();
        Routed::local(head.unwrap_or_else(|| self.latest()), head.is_some())
    }

    /// Asks some shards, which must be in order, once they have every acknowledged write. `state` is
    /// what this node answers from.
    pub async fn query<Q: Query>(
        &self,
        state: &Q::State,
        query: Q,
        shards: Vec<Shard>,
    ) -> Routed<Q::Answer> {
        let head = self.head().await;
        let mut found = Relay::new(self.member(), state, &query).ask(shards, head.value).await;
        found.absorb(head);
        found
    }

    /// Makes the next head include what other nodes have acknowledged within the last second too,
    /// for a write that depends on what it reads.
    pub async fn look_for_head(&self) {
        if self.is_cluster() && self.head().await.complete {
            self.member().network.journal.extent().await.ok();
        }
    }

    /// Waits until the node that is asked has every acknowledged write, and tells their position.
    pub async fn catch_up(&self) -> Routed<Position> {
        let head = self.head().await;
        // A node that cannot know the head does not wait for it, and shows what it has.
        if !head.complete {
            return Routed::local(self.member().progress.applied(), false);
        }
        Routed::local(head.value, self.catches_up(head.value).await)
    }

    /// The furthest position that this process has heard of.
    pub fn latest(&self) -> Position {
        self.member().network.journal.latest()
    }

    /// Whether the node that is asked has applied the journal up to a position, or soon does.
    pub async fn catches_up(&self, position: Position) -> bool {
        self.member().catches_up(position).await
    }

    /// Tells of each entry that this node applies.
    pub fn progress(&self) -> watch::Receiver<Position> {
        self.member().progress.applied.subscribe()
    }

    /// Whether writes are refused until the journal has been trimmed, or its store made larger.
    pub fn is_journal_full(&self) -> bool {
        self.member().network.journal.fullness() == Fullness::Full
    }

    /// Why this process cannot serve, while that is so.
    pub async fn trouble(&self) -> Option<String> {
        let head = self.member().network.journal.head().await;
        self.fault().or(head.err().map(|error| error.to_string()))
    }

    /// Why a node of this process cannot apply or store the journal, while that is so.
    pub fn fault(&self) -> Option<String> {
        self.local.iter().find_map(|it| Some(format!("node {} {}", it.node.name, it.node.fault()?)))
    }

    pub async fn nodes(&self) -> Vec<NodeReport> {
        self.member().nodes().await
    }

    pub async fn survey(&self) -> Survey {
        let head = self.head().await;
        self.member().survey(head.complete.then_some(head.value)).await
    }

    /// Whether this node takes the steps that any could, so that the others need not.
    pub fn is_coordinator(&self) -> bool {
        self.member().is_coordinator()
    }

    /// Has the other nodes take over from one, which serves until they have.
    pub async fn remove_node(&self, name: &str) -> Result<(), LeaveError> {
        self.member().remove_node(name).await
    }

    /// Returns when this process's node has left the cluster, and has removed its shards.
    pub async fn has_left(&self) {
        self.member().has_left().await;
    }

    /// Waits until this process's nodes have applied all that is now in the journal. If one has a
    /// fault meanwhile, it gives that.
    pub async fn replay(&self) -> Option<String> {
        let head = self.latest();
        for replica in self.local.iter() {
            while !replica.node.catches_up(head).await {
                if let Some(fault) = self.fault() {
                    return Some(fault);
                }
            }
        }
        None
    }

    /// Lets this process's nodes answer.
    pub fn open(&self) {
        self.local.iter().for_each(|it| it.node.set_open(true));
        self.local.iter().for_each(|it| it.node.tasks.spawn(keep_alive(it.node.clone())));
    }

    pub async fn stop(&self) {
        join_all(self.local.iter().map(|replica| replica.stop())).await;
    }

    pub(super) fn member(&self) -> &Node {
        &self.origin.node
    }
}
