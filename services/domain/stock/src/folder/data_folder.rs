use std::{
    fs::File,
    path::{Path, PathBuf},
    sync::Arc,
};

use cluster::Peers;
use journal::{
    Bus, JournalError, LocalBus,
    nats::{Nats, NatsBus},
    sqlite::SqliteJournal,
};
use serde::{Serialize, de::DeserializeOwned};

use super::{local, marker::Marker};
use crate::service::Stock;

/// A data folder that this process alone serves, with its nodes running.
pub struct DataFolder {
    pub(super) stock: Stock,
    pub(super) path: PathBuf,
    pub(super) ground: Ground,
    pub(super) _lock: File,
}

/// What the journal and the bus are on.
pub(super) enum Ground {
    Folder(Arc<SqliteJournal>),
    Nats(Box<Nats>, Arc<Marker>),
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
        Ok(Peers::new(self.stock.as_ref().clone(), bus))
    }

    /// Stores everything, so that the next start has nothing to apply again.
    pub async fn close(self) {
        match &self.ground {
            Ground::Folder(journal) => local::stop(&self.stock, journal).await,
            Ground::Nats(_, marker) => {
                self.stock.stop().await;
                marker.clone().store().await;
            }
        }
    }
}
