//! An edge's data folder: its lock, and `edge.json`, which has its id and its setup.

use std::{
    fmt::Display,
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::setup::Setup;

const VERSION: u32 = 1;
const FILE: &str = "edge.json";

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct StartError(pub(super) String);

pub(super) struct Folder {
    /// It names the edge's sessions at a broker.
    pub id: String,
    file: Mutex<PathBuf>,
    _lock: File,
}

#[derive(Default, Serialize, Deserialize)]
struct Stored {
    version: u32,
    id: String,
    setup: Option<Arc<Setup>>,
}

impl StartError {
    pub(super) fn of(folder: &Path, cause: impl Display) -> Self {
        Self(format!("the data folder {} cannot be used: {cause}", folder.display()))
    }
}

impl Folder {
    pub fn open(path: &Path) -> Result<(Self, Option<Setup>), StartError> {
        let failed = |error: io::Error| StartError::of(path, error);
        if path.join("nodes").exists() {
            return Err(StartError::of(path, "it is a node's, and an edge needs one of its own"));
        }
        fs::create_dir_all(path).map_err(failed)?;
        let lock = File::create(path.join("lock")).map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StartError::of(path, "another edge is using it"),
            TryLockError::Error(error) => failed(error),
        })?;
        let file = path.join(FILE);
        let bytes = if file.exists() { fs::read(&file).map_err(failed)? } else { Vec::new() };
        let value: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if value["version"].as_u64() > Some(VERSION.into()) {
            return Err(StartError::of(path, format!("its {FILE} is from a newer Stockmesh")));
        }
        // All of it can be had again, so damage must not keep the spool from being delivered.
        let stored = Stored::deserialize(value).or_else(|_| {
            if file.exists() {
                tracing::warn!("{} is damaged, and is made anew", file.display());
            }
            let id = format!("{:.12}", Uuid::new_v4().simple().to_string());
            let stored = Stored { version: VERSION, id, setup: None };
            stored.write(&file).map(|()| stored)
        });
        let Stored { id, setup, .. } = stored.map_err(failed)?;
        Ok((Self { id, file: file.into(), _lock: lock }, setup.map(Arc::unwrap_or_clone)))
    }

    /// Of two calls at once, the later one stores the later setup.
    pub fn keep(&self, latest: impl FnOnce() -> Arc<Setup>) -> io::Result<()> {
        let file = self.file.lock();
        Stored { version: VERSION, id: self.id.clone(), setup: Some(latest()) }.write(&file)
    }
}

impl Stored {
    fn write(&self, file: &Path) -> io::Result<()> {
        stock::replace_file(file, &serde_json::to_vec(self)?)
    }
}
