mod containers;
mod counts;
mod forest;
mod lookups;
mod members;
mod past;
mod peers;
mod records;
mod search;
mod sightings;
mod writes;

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use bytes::Bytes;
use futures_util::{Stream, future::join_all, stream};
use journal::{Archive, Position};
use overlay::{Membership, NodeId};
use tokio::sync::{broadcast::error::RecvError, watch};

pub use self::{
    containers::{Contents, MAX_NESTING},
    lookups::Page,
    members::{NodeReport, Survey},
    peers::{Owner, Peers},
    search::Search,
    writes::WriteError,
};
use crate::{Catalogue, Routed, Sighting, entry::Entry, node::Node};

/// The stock service, as seen from one node. Clones share everything.
#[derive(Clone)]
pub struct Stock {
    pub(crate) origin: Arc<Node>,
    /// The nodes that run in this process.
    pub(crate) local: Arc<[Arc<Node>]>,
    /// The last position that this process has acknowledged to a writer.
    acknowledged: Arc<AtomicU64>,
}

/// An entry of the journal, which is decoded only if it is looked at.
pub struct Applied(Bytes);

impl Applied {
    pub fn sightings(&self) -> Vec<Sighting> {
        let Ok(Entry::Facts { facts, .. }) = Entry::decode(&self.0) else { return Vec::new() };
        facts.into_sightings()
    }
}

impl Stock {
    pub(crate) fn new(local: Vec<Arc<Node>>) -> Option<Self> {
        Some(Self {
            origin: local.first()?.clone(),
            local: local.into(),
            acknowledged: Arc::default(),
        })
    }

    pub(crate) fn of_member(node: Arc<Node>) -> Self {
        Self { origin: node.clone(), local: [node].into(), acknowledged: Arc::default() }
    }

    /// The same service, asked at another of this process's nodes.
    pub fn at(&self, node: NodeId) -> Option<Self> {
        let origin = self.local.iter().find(|local| local.id == node)?.clone();
        Some(Self { origin, ..self.clone() })
    }

    /// The node that is asked.
    pub fn node(&self) -> NodeId {
        self.origin.id
    }

    /// The same service, asked at each of this process's nodes. The first is the usual one.
    pub fn local_nodes(&self) -> impl Iterator<Item = Self> {
        self.local.iter().filter_map(|node| self.at(node.id))
    }

    /// Tells this service's data from every other's.
    pub fn id(&self) -> &str {
        self.origin.network.journal.id()
    }

    /// Whether other processes may be nodes of the same service.
    pub fn is_cluster(&self) -> bool {
        self.origin.network.archive.is_some()
    }

    /// Only a cluster has one.
    pub fn archive(&self) -> Option<Arc<dyn Archive>> {
        self.origin.network.archive.clone()
    }

    pub fn membership(&self) -> Arc<Membership> {
        self.origin.layouts.borrow().membership.clone()
    }

    /// The position that a complete answer must reflect, if that can be known.
    pub async fn head(&self) -> Routed<Position> {
        // No one has been told of later entries, so a query need not wait for them.
        if self.origin.is_alone {
            let acknowledged = Position(self.acknowledged.load(Ordering::Acquire));
            return Routed::local(acknowledged.max(*self.origin.applied.borrow()), true);
        }
        let head = self.origin.network.journal.head().await.ok();
        Routed::local(head.unwrap_or_else(|| self.latest()), head.is_some())
    }

    /// Makes the next head include what other nodes have acknowledged within the last second too,
    /// for a write that is decided by what it reads.
    pub async fn look_for_head(&self) {
        if self.is_cluster() && self.head().await.complete {
            self.origin.network.journal.extent().await.ok();
        }
    }

    /// The furthest position that this process has heard of.
    pub fn latest(&self) -> Position {
        self.origin.network.journal.latest()
    }

    /// Reads the definitions, once they reflect every acknowledged write.
    pub async fn catalogue<T>(&self, read: impl FnOnce(&Catalogue) -> T) -> Routed<T> {
        self.catalogue_at_head(|catalogue, _| read(catalogue)).await
    }

    /// Reads the definitions as they are, without waiting.
    pub fn current_catalogue<T>(&self, read: impl FnOnce(&Catalogue) -> T) -> T {
        self.origin.with_catalogue(read)
    }

    /// Whether the definitions reflect the journal up to a position, or soon do.
    pub async fn catches_up(&self, position: Position) -> bool {
        self.origin.catches_up(position).await
    }

    /// Tells of each change to the catalogue's documents.
    pub fn document_changes(&self) -> watch::Receiver<()> {
        self.origin.documents.subscribe()
    }

    /// The entries from now on, whichever node they came by. A slow listener gets `None` for some.
    pub fn applied(&self) -> impl Stream<Item = Option<Applied>> + use<> {
        stream::unfold(self.origin.entries.subscribe(), async |mut entries| {
            let entry = entries.recv().await;
            (entry != Err(RecvError::Closed)).then(|| (entry.ok().map(Applied), entries))
        })
    }

    /// Why this process cannot serve, while that is so.
    pub async fn trouble(&self) -> Option<String> {
        let head = self.origin.network.journal.head().await;
        self.fault().or(head.err().map(|error| error.to_string()))
    }

    /// Why a node of this process cannot apply or store the journal, while that is so.
    pub(crate) fn fault(&self) -> Option<String> {
        self.local.iter().find_map(|node| Some(format!("node {} {}", node.name, node.fault()?)))
    }

    /// Lets this process's nodes answer, once they have applied all that is now in the journal.
    /// It fails if one of them has a fault meanwhile.
    pub(crate) async fn open(&self) -> Result<(), String> {
        let head = self.latest();
        for node in self.local.iter() {
            while !node.catches_up(head).await {
                self.fault().map_or(Ok(()), Err)?;
            }
        }
        // A move that a crash cut short is finished before anyone can see half of it.
        for _ in 0..=MAX_NESTING {
            let rounds = join_all(self.local.iter().map(|node| node.carry_all())).await;
            if !rounds.contains(&true) {
                break;
            }
        }
        Node::open(&self.local);
        Ok(())
    }

    pub(crate) async fn stop(&self) {
        join_all(self.local.iter().map(|node| node.stop())).await;
    }

    async fn catalogue_at_head<T>(
        &self,
        read: impl FnOnce(&Catalogue, Position) -> T,
    ) -> Routed<T> {
        let head = self.head().await;
        let complete = head.complete && self.origin.catches_up(head.value).await;
        // A node that cannot know the head does not wait for it, and shows what it has.
        let position = if head.complete { head.value } else { *self.origin.applied.borrow() };
        Routed::local(self.origin.with_catalogue(|catalogue| read(catalogue, position)), complete)
    }
}
