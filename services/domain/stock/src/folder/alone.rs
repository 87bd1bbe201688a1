//! A service in one process, with its journal in the folder.

use std::sync::Arc;

use cluster::NodeBus;
use journal::Journal;
use overlay::{MemberEvent, Membership};
use replica::Commands;

use super::{
    FolderError, Storage,
    data_folder::{DataFolder, Ground},
    local,
    manifest::Manifest,
};
use crate::state::{Limits, StockNode};

impl DataFolder {
    /// Opens or creates the folder. `founding` becomes the member log if it has none yet.
    /// Returns once the nodes have applied the whole journal.
    pub async fn open(
        storage: &Storage,
        founding: &[MemberEvent],
        bus: Arc<NodeBus>,
        limits: Limits,
        commands: Commands<StockNode>,
    ) -> Result<Self, FolderError> {
        let lock = storage.lock()?;
        let mut manifest = Manifest::read(storage)?;
        if let Some(cluster) = &manifest.cluster {
            let node = &cluster.node;
            return Err(
                storage.refusal(format!("is node {node} of a cluster; start it with --nats"))
            );
        }
        match (&manifest.database, &storage.database) {
            (Some(_), None) => {
                return Err(
                    storage.refusal("has its stock in PostgreSQL; start it with --database")
                );
            }
            (None, Some(_)) if storage.has_sqlite_stores()? => {
                return Err(storage.refusal("has its stock in SQLite; start it without --database"));
            }
            _ => {}
        }
        let journal = Arc::new(storage.journal().await?);
        if journal.member_log().await?.is_empty() {
            Membership::from_log(founding)?;
            journal.extend_member_log(0, founding).await?;
        }
        let stock = local::start(storage, journal.clone(), bus, limits, &commands).await?;
        if manifest.database != storage.database {
            manifest.database.clone_from(&storage.database);
            manifest.write(storage)?;
        }
        Ok(Self {
            stock,
            path: storage.folder.clone(),
            ground: Ground::Folder(journal),
            _lock: lock,
        })
    }
}
