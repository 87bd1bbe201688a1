//! `folder.json`: what a folder's data belongs with outside it. Only a folder whose node has used
//! NATS or PostgreSQL has one.

use std::{fs, io};

use journal::nats::{Mark, NatsOptions};
use serde::{Deserialize, Serialize};

use super::{FolderError, Storage, replace_file};

const VERSION: u32 = 1;
const FILE: &str = "folder.json";

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Manifest {
    version: u32,
    pub database: Option<String>,
    pub cluster: Option<Enrolment>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Enrolment {
    pub id: String,
    pub node: String,
    /// The node's name while it ran alone, if it did.
    pub formerly: Option<String>,
    /// As of the last start, so that `stockmesh token` needs only the folder.
    pub nats: NatsOptions,
    /// A recent entry, by which the node knows the journal again.
    pub mark: Option<Mark>,
}

impl Manifest {
    pub fn read(storage: &Storage) -> Result<Self, FolderError> {
        let bytes = match fs::read(storage.folder.join(FILE)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            bytes => bytes.map_err(|error| storage.failed(error))?,
        };
        let manifest =
            serde_json::from_slice(&bytes).ok().filter(|it: &Self| it.version == VERSION);
        manifest.ok_or_else(|| {
            storage.refusal(format!("has a {FILE} that is damaged, or from a newer Stockmesh"))
        })
    }

    pub fn write(&self, storage: &Storage) -> Result<(), FolderError> {
        let manifest = Self { version: VERSION, ..self.clone() };
        let write =
            || replace_file(&storage.folder.join(FILE), &serde_json::to_vec_pretty(&manifest)?);
        write().map_err(|error| storage.failed(error))
    }
}
