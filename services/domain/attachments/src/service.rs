use std::sync::Arc;

use bytes::Bytes;
use futures_util::future::join_all;
use stock::{DataFolder, Routed, Stock, Write, WriteError, attachment_key};
use tokio::{sync::Mutex, task::JoinSet};

use crate::{
    Attachment, AttachmentError, Name, StartError,
    attachment::archived,
    blobs::blob_folder,
    error::MAX_ATTACHMENTS,
    keeper::Keeper,
    message::{CHANNEL, Request},
};

pub const MAX_MIB: usize = 16;
/// How often a fetch starts anew because the attachment was replaced meanwhile.
const MAX_TRIES: usize = 3;

pub struct Fetched {
    pub attachment: Attachment,
    pub bytes: Bytes,
    /// The node that had them, or `None` for the archive.
    pub source: Option<String>,
}

/// Clones share everything.
#[derive(Clone)]
pub struct Attachments {
    /// That of the node which is asked.
    keeper: Arc<Keeper>,
    tasks: Arc<Mutex<JoinSet<()>>>,
}

impl Attachments {
    /// `cache_bytes` is what each node may hold beyond the copies that it must keep.
    pub async fn start(data: &DataFolder, cache_bytes: u64) -> Result<Self, StartError> {
        let (peers, mut tasks) = (data.peers(CHANNEL).await?, JoinSet::new());
        let start = async |stock: Stock| {
            let folder = blob_folder(data.path(), data.stock(), stock.node());
            Keeper::start(stock, &peers, folder, cache_bytes).await
        };
        let keeper = start(data.stock().clone()).await?;
        tasks.spawn(keeper.clone().keep_up());
        for stock in data.stock().local_nodes().skip(1) {
            tasks.spawn(start(stock).await?.keep_up());
        }
        Ok(Self { keeper, tasks: Arc::new(tasks.into()) })
    }

    pub async fn stop(&self) {
        self.tasks.lock().await.shutdown().await;
    }

    /// Adds or replaces one, and returns once it is on disk.
    pub async fn put(
        &self,
        name: &Name,
        media_type: String,
        bytes: Bytes,
    ) -> Result<Attachment, AttachmentError> {
        let (stock, key) = (&self.keeper.stock, attachment_key(name.as_str()));
        let is_full = stock.current_catalogue(|all| {
            all.shared(&key).is_none() && all.attachment_count() >= MAX_ATTACHMENTS
        });
        if is_full {
            return Err(AttachmentError::TooMany);
        }
        let attachment = Attachment::new(media_type, bytes.clone()).await;
        let (keepers, request) = (
            self.keeper.keepers(name.as_str()),
            Request::Keep { id: attachment.id, bytes: bytes.clone() },
        );
        let archive = stock.archive();
        let archived = join_all(
            archive.iter().map(async |it| it.put(&archived(attachment.id), bytes.clone()).await),
        );
        let (replies, archived) =
            tokio::join!(self.keeper.peers.ask_all(keepers.clone(), request), archived);
        // In a cluster, a keeper that has missed it fetches it from the archive.
        match archived.into_iter().next() {
            Some(outcome) => outcome.map_err(WriteError::from)?,
            None if replies.iter().filter(|(_, it)| it.is_yes()).count() == keepers.len() => {}
            None => {
                return Err(
                    WriteError::Unavailable("it cannot be written to the disk".into()).into()
                );
            }
        }
        self.replace(name, Some(&attachment)).await?;
        Ok(attachment)
    }

    pub async fn delete(&self, name: &Name) -> Result<(), AttachmentError> {
        self.find(name).await?;
        Ok(self.replace(name, None).await?)
    }

    /// The old version's cached copies, and whatever this misses, go at the nodes' next look.
    async fn replace(&self, name: &Name, new: Option<&Attachment>) -> Result<(), WriteError> {
        let (keeper, key) = (self.keeper.clone(), attachment_key(name.as_str()));
        let old = keeper.stock.current_catalogue(|all| Attachment::decode(all.shared(&key)?));
        keeper.stock.write(&[Write::Share(key, new.map(Attachment::encode))]).await?;
        if let Some(Attachment { id, .. }) = old {
            let keepers = keeper.keepers(name.as_str());
            tokio::spawn(async move {
                keeper.peers.ask_all(keepers, Request::Discard { id }).await;
                keeper.stock.archive()?.delete(&archived(id)).await.ok()
            });
        }
        Ok(())
    }

    /// Its current version, even if another node has only just replaced it.
    pub async fn find(&self, name: &Name) -> Result<Attachment, AttachmentError> {
        self.keeper.stock.look_for_head().await;
        let key = attachment_key(name.as_str());
        let found = self
            .keeper
            .stock
            .catalogue(|all| all.shared(&key).map(|it| Attachment::decode(it)))
            .await;
        found.complete.then_some(()).ok_or(AttachmentError::Behind)?;
        found.value.ok_or(AttachmentError::NotFound)?.ok_or(AttachmentError::Unreachable)
    }

    /// The bytes of a version that was found, or of a later one.
    pub async fn fetch(
        &self,
        name: &Name,
        mut attachment: Attachment,
    ) -> Result<Fetched, AttachmentError> {
        for _ in 0..MAX_TRIES {
            if let Some((bytes, node)) = self.keeper.fetch(name.as_str(), &attachment).await {
                let membership = self.keeper.stock.membership();
                if node != Some(self.keeper.stock.node()) {
                    tokio::spawn(self.keeper.clone().remember(attachment.id, bytes.clone()));
                }
                return Ok(Fetched {
                    attachment,
                    bytes,
                    source: node.map(|it| membership.name_of(it).into()),
                });
            }
            let latest = self.find(name).await?;
            if std::mem::replace(&mut attachment, latest).id == attachment.id {
                break;
            }
        }
        Err(AttachmentError::Unreachable)
    }

    /// Those whose names start with `prefix`, in order, from the one that follows `after`.
    pub async fn list(
        &self,
        prefix: &str,
        after: &str,
        limit: usize,
    ) -> Routed<Vec<(String, Attachment)>> {
        let list = |all: &stock::Catalogue| {
            let wanted = all.attachments_after(prefix, after);
            wanted
                .filter_map(|(name, it)| Some((name.into(), Attachment::decode(it)?)))
                .take(limit)
                .collect()
        };
        self.keeper.stock.catalogue(list).await
    }

    /// The names of the nodes that must keep it.
    pub fn keepers(&self, name: &str) -> Vec<String> {
        let membership = self.keeper.stock.membership();
        self.keeper.keepers(name).into_iter().map(|node| membership.name_of(node).into()).collect()
    }
}
