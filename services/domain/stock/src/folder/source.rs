//! A folder's service as another process finds it, whether or not it is running.

use std::{path::Path, sync::Arc};

use journal::{
    Journal,
    nats::{Nats, NatsArchive, NatsJournal},
    sqlite::SqliteJournal,
};

use super::{FolderError, Storage, manifest::Manifest};

pub(super) enum Source {
    Alone(Storage, SqliteJournal),
    Cluster(Box<Remote>),
}

pub(super) struct Remote {
    pub nats: Nats,
    pub journal: Arc<NatsJournal>,
    pub archive: Arc<NatsArchive>,
}

impl Source {
    /// `client` names it to NATS.
    pub async fn open(folder: &Path, client: &str) -> Result<Self, FolderError> {
        let manifest = Manifest::read(&Storage::folder(folder))?;
        let storage = Storage { folder: folder.into(), database: manifest.database };
        let Some(cluster) = manifest.cluster else {
            let journal = storage.journal().await?;
            return Ok(Self::Alone(storage, journal));
        };
        Ok(Self::of_cluster(&Nats::connect(&cluster.nats, client).await?, &cluster.id))
    }

    /// The same, for a folder that must have been used.
    pub async fn open_used(folder: &Path, client: &str) -> Result<Self, FolderError> {
        let storage = Storage::folder(folder);
        if !storage.journal_path().exists() && Manifest::read(&storage)?.cluster.is_none() {
            return Err(storage.refusal("has no data"));
        }
        Self::open(folder, client).await
    }

    pub fn of_cluster(nats: &Nats, id: &str) -> Self {
        let (journal, archive) =
            (NatsJournal::new(nats, id).into(), NatsArchive::new(nats, id).into());
        Self::Cluster(Remote { nats: nats.clone(), journal, archive }.into())
    }

    pub fn journal(&self) -> &dyn Journal {
        match self {
            Self::Alone(_, journal) => journal,
            Self::Cluster(remote) => &*remote.journal,
        }
    }

    pub async fn close(self) {
        if let Self::Alone(_, journal) = self {
            journal.close().await;
        }
    }
}
