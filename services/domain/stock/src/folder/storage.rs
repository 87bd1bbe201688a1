//! Where a process keeps its data.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::PathBuf,
};

use journal::{Journal, sqlite::SqliteJournal};

use super::{FolderError, error::unusable};
use store::Claim;

use crate::database::{SCHEMA, SqlStore};

/// The folder in which a restore does its work, within the data folder.
pub const RESTORING: &str = "restoring";

#[derive(Debug, Clone)]
pub struct Storage {
    pub folder: PathBuf,
    /// The URL of the node's database, if that is PostgreSQL and not a file in the folder.
    pub database: Option<String>,
}

impl Storage {
    pub fn folder(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), database: None }
    }

    pub(super) fn journal_path(&self) -> PathBuf {
        self.folder.join("journal.db")
    }

    pub(super) fn store_path(&self, node: &str) -> PathBuf {
        self.folder.join("nodes").join(format!("{node}.db"))
    }

    pub(super) fn failed(&self, error: io::Error) -> FolderError {
        FolderError::Io(self.folder.clone(), error)
    }

    pub(super) fn refusal(&self, cause: impl std::fmt::Display) -> FolderError {
        unusable(format!("the data folder {} {cause}", self.folder.display()))
    }

    /// The server's lock. The system frees it when its holder dies.
    pub(super) fn lock(&self) -> Result<File, FolderError> {
        if self.folder.join(RESTORING).exists() {
            return Err(self.refusal("is from a restore that did not finish; run that again"));
        }
        fs::create_dir_all(self.folder.join("nodes")).map_err(|error| self.failed(error))?;
        let file = File::create(self.folder.join("lock")).map_err(|error| self.failed(error))?;
        match file.try_lock() {
            Ok(()) => Ok(file),
            Err(TryLockError::WouldBlock) => Err(FolderError::InUse(self.folder.clone())),
            Err(TryLockError::Error(error)) => Err(self.failed(error)),
        }
    }

    pub(super) fn has_sqlite_stores(&self) -> Result<bool, FolderError> {
        let nodes = self.folder.join("nodes");
        let files = fs::create_dir_all(&nodes).and_then(|()| fs::read_dir(&nodes));
        Ok(files.map_err(|error| self.failed(error))?.next().is_some())
    }

    pub(super) async fn journal(&self) -> Result<SqliteJournal, FolderError> {
        let path = self.journal_path();
        if self.has_sqlite_stores()? && !path.exists() {
            let cause = "is missing; restore the whole data folder from one backup";
            return Err(unusable(format!("{} {cause}", path.display())));
        }
        Ok(SqliteJournal::open(&path).await?)
    }

    /// A node's database, which is neither created nor migrated, as a server may be running on it.
    pub(super) async fn store_as_it_is(
        &self,
        journal: &SqliteJournal,
        node: &str,
    ) -> Result<SqlStore, FolderError> {
        if SCHEMA.is_ahead_of(self.database.as_deref(), &self.store_path(node)).await? {
            return Err(self.refusal(
                "is from an older Stockmesh; use that version, or first serve it with this one",
            ));
        }
        self.store(journal.id(), node, None).await
    }

    /// Opens or creates a node's database. One that it kept under a former name becomes its own.
    pub(super) async fn store(
        &self,
        journal: &str,
        node: &str,
        formerly: Option<&str>,
    ) -> Result<SqlStore, FolderError> {
        let (store, what) = match (&self.database, self.store_path(node)) {
            (Some(url), _) => (SqlStore::postgres(url).await?, "the PostgreSQL database".into()),
            (None, path) => {
                let old = formerly.map(|name| self.store_path(name));
                if let Some(old) = old.filter(|old| old.exists() && !path.exists()) {
                    fs::rename(old, &path).map_err(|error| self.failed(error))?;
                }
                (SqlStore::sqlite(&path).await?, path.display().to_string())
            }
        };
        let cause = match store.claim(&Claim { journal: journal.into(), node: node.into() }).await?
        {
            claim if claim.journal != journal => {
                "another journal: its data is not from here".into()
            }
            claim if claim.node == node => return Ok(store),
            claim if Some(&*claim.node) == formerly => {
                return Ok(store.rename(node).await.map(|()| store)?);
            }
            claim => format!("the node {}, and each node needs its own", claim.node),
        };
        store.close().await;
        Err(unusable(format!("{what} belongs to {cause}")))
    }
}
