//! One node's part: it keeps copies, and fetches them from the others.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
    sync::{Arc, atomic::AtomicBool},
};

use async_trait::async_trait;
use bytes::Bytes;
use journal::Handler;
use overlay::{Membership, NodeId};
use parking_lot::Mutex;
use stock::{Peers, Stock};
use uuid::Uuid;

use crate::{
    Attachment, StartError,
    attachment::archived,
    blobs::BlobStore,
    message::{Reply, Request},
};

pub(crate) struct Keeper {
    pub stock: Stock,
    pub peers: Peers<Request, Reply>,
    pub blobs: BlobStore,
    pub cache_bytes: u64,
    /// The versions that were current at the last look.
    pub current: Mutex<Arc<BTreeMap<Uuid, Current>>>,
    /// Until then it drops nothing, as its copies may be from the time when it ran alone.
    pub is_archived: AtomicBool,
    /// Held from making room in the cache until that is filled.
    pub caching: tokio::sync::Mutex<()>,
}

pub(crate) struct Current {
    pub name: String,
    pub attachment: Attachment,
    /// Whether this node must keep it.
    pub is_ours: bool,
}

/// The key's successors on the ring, as many as there are replicas.
pub(crate) fn keepers(membership: &Membership, name: &str) -> Vec<NodeId> {
    membership.owners(name, None).take(membership.target.settings().replicas.into()).collect()
}

impl Keeper {
    pub async fn start(
        stock: Stock,
        peers: &Peers<Request, Reply>,
        folder: PathBuf,
        cache_bytes: u64,
    ) -> Result<Arc<Self>, StartError> {
        let keeper = Arc::new(Self {
            peers: peers.at(&stock),
            blobs: BlobStore::open(folder.clone())
                .map_err(|error| StartError::Folder(folder, error))?,
            cache_bytes,
            current: Mutex::default(),
            is_archived: (!stock.is_cluster()).into(),
            caching: tokio::sync::Mutex::default(),
            stock,
        });
        keeper.peers.attach(Arc::downgrade(&keeper) as _).await;
        Ok(keeper)
    }

    pub fn keepers(&self, name: &str) -> Vec<NodeId> {
        keepers(&self.stock.membership(), name)
    }

    /// From our own blob store, or in one hop from a keeper. Failing that, from the nearest cache or from
    /// the archive. It tells which node had it.
    pub async fn fetch(
        &self,
        name: &str,
        attachment: &Attachment,
    ) -> Option<(Bytes, Option<NodeId>)> {
        let (membership, own, failing) =
            (self.stock.membership(), self.stock.node(), self.peers.failing());
        if let Some(bytes) = self.fetch_from(own, attachment).await {
            return Some((bytes, Some(own)));
        }
        let near = membership.mesh.walk(own).map(|stop| stop.node);
        let all = self
            .keepers(name)
            .into_iter()
            .chain(near)
            .chain(membership.mesh.nodes().iter().copied());
        let mut met = BTreeSet::from_iter(failing.into_iter().chain([own]));
        for node in Vec::from_iter(all.filter(|node| met.insert(*node))) {
            if let Some(bytes) = self.fetch_from(node, attachment).await {
                return Some((bytes, Some(node)));
            }
        }
        let bytes = self.stock.archive()?.get(&archived(attachment.id)).await.ok()?;
        attachment.matches(&bytes).await.then_some((bytes, None))
    }

    pub async fn fetch_from(&self, node: NodeId, attachment: &Attachment) -> Option<Bytes> {
        let is_own = node == self.stock.node();
        let request = Request::Fetch { id: attachment.id };
        let reply = if is_own {
            self.handle(request).await
        } else {
            self.peers.ask(node, request).await.ok()?
        };
        let Reply::Blob { bytes: Some(bytes) } = reply else { return None };
        if attachment.matches(&bytes).await {
            return Some(bytes);
        }
        let membership = self.stock.membership();
        tracing::error!(
            "node {} has a damaged copy of attachment {}",
            membership.name_of(node),
            attachment.id
        );
        metrics::counter!("stockmesh_attachment_damaged_total").increment(1);
        // Where there may be no other copy, what is left of it is not ours to destroy.
        if self.stock.is_cluster() || membership.mesh.nodes().len() > 1 {
            self.peers.ask(node, Request::Discard { id: attachment.id }).await.ok();
        }
        None
    }
}

#[async_trait]
impl Handler<Request, Reply> for Keeper {
    async fn handle(&self, request: Request) -> Reply {
        match request {
            Request::Keep { id, bytes } => {
                Reply::Done { has_worked: self.blobs.put(id, bytes).await }
            }
            Request::Fetch { id } => Reply::Blob { bytes: self.blobs.get(id).await },
            Request::Discard { id } => {
                self.blobs.remove(id).await;
                Reply::Done { has_worked: true }
            }
            Request::Holdings { ids } => {
                Reply::Holdings { ids: ids.into_iter().filter(|id| self.blobs.has(*id)).collect() }
            }
            Request::Offer { id, score, from } => {
                Reply::Done { has_worked: self.take_offer(id, score, from).await }
            }
        }
    }
}
