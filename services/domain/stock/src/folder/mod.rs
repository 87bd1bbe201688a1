//! A data folder, and the starting of its nodes: all of a service's, or one of a cluster's.

mod adoption;
mod alone;
mod check;
mod copy;
mod files;
mod marker;
mod member;
mod record;
mod source;
mod storage;
mod tokens;

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use journal::{
    Bus, JournalError, LocalBus,
    nats::{Nats, NatsBus, NatsError},
    sqlite::{OpenError, SqliteJournal},
};
use overlay::MembershipError;
use serde::{Serialize, de::DeserializeOwned};

pub use self::{
    check::{Checked, check_service},
    copy::{copy_service, founding},
    files::{replace_file, sync_folder},
    member::Joining,
    storage::{RESTORING, Storage},
    tokens::TokenDesk,
};
use crate::{Peers, Stock, snapshot::SnapshotError, store::StoreError};

#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    #[error("another server is using the data folder {0}")]
    InUse(PathBuf),
    #[error("cannot use the data folder {0}: {1}")]
    Io(PathBuf, io::Error),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error(transparent)]
    Nats(#[from] NatsError),
    #[error(transparent)]
    Enrolment(#[from] MembershipError),
    #[error("{0}")]
    Unusable(String),
}

/// A data folder that this process alone serves, with its nodes running.
pub struct DataFolder {
    stock: Stock,
    path: PathBuf,
    ground: Ground,
    _lock: File,
}

/// What the journal and the bus are on.
enum Ground {
    Folder(Arc<SqliteJournal>),
    Nats(Box<Nats>, Arc<marker::Marker>),
}

impl DataFolder {
    pub fn stock(&self) -> &Stock {
        &self.stock
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// `channel` names the messages' type and its version.
    pub async fn peers<Request, Reply>(
        &self,
        channel: &str,
    ) -> Result<Peers<Request, Reply>, JournalError>
    where
        Request: Serialize + DeserializeOwned + Clone + Send + 'static,
        Reply: Serialize + DeserializeOwned + Send + 'static,
    {
        let bus: Arc<dyn Bus<Request, Reply>> = match &self.ground {
            Ground::Folder(_) => LocalBus::new(),
            Ground::Nats(nats, _) => NatsBus::open(nats, self.stock.id(), channel).await?,
        };
        Ok(Peers::new(self.stock.clone(), bus))
    }

    /// Stores everything, so that the next start has nothing to apply again.
    pub async fn close(self) {
        match &self.ground {
            Ground::Folder(journal) => alone::stop(&self.stock, journal).await,
            Ground::Nats(_, marker) => {
                self.stock.stop().await;
                marker.clone().store().await;
            }
        }
    }
}

fn unusable(error: impl ToString) -> FolderError {
    FolderError::Unusable(error.to_string())
}

impl From<StoreError> for FolderError {
    fn from(error: StoreError) -> Self {
        unusable(error)
    }
}

impl From<SnapshotError> for FolderError {
    fn from(error: SnapshotError) -> Self {
        match error {
            SnapshotError::Archive(error) => error.into(),
            other => unusable(other),
        }
    }
}
