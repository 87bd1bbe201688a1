//! `folder.json`: what a folder's data belongs with outside it. Only a folder whose node has used
//! NATS or PostgreSQL has one.

use std::{
    fs::{self, File},
    io::{self, Write},
};

use cluster::nats::{Mark, NatsOptions};
use serde::{Deserialize, Serialize};

use super::{FolderError, Storage};

const VERSION: u32 = 1;
const FILE: &str = "folder.json";

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Record {
    version: u32,
    pub database: Option<String>,
    pub cluster: Option<Membership>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Membership {
    pub id: String,
    pub node: String,
    /// The node's name while it ran alone, if it did.
    pub formerly: Option<String>,
    /// As of the last start, so that `stockmesh token` needs only the folder.
    pub nats: NatsOptions,
    /// A recent entry, by which the node knows the journal again.
    pub mark: Option<Mark>,
}

impl Record {
    pub fn read(storage: &Storage) -> Result<Self, FolderError> {
        let bytes = match fs::read(storage.folder.join(FILE)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            bytes => bytes.map_err(|error| storage.failed(error))?,
        };
        let record = serde_json::from_slice(&bytes).ok().filter(|it: &Self| it.version == VERSION);
        record.ok_or_else(|| {
            storage.refusal(format!("has a {FILE} that is damaged, or from a newer Stockmesh"))
        })
    }

    pub fn write(&self, storage: &Storage) -> Result<(), FolderError> {
        let (record, draft) =
            (Self { version: VERSION, ..self.clone() }, storage.folder.join("folder.new"));
        let write = || {
            let mut options = File::options();
            // URLs may have passwords in them.
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            let mut file = options.write(true).create(true).truncate(true).open(&draft)?;
            file.write_all(&serde_json::to_vec_pretty(&record)?)?;
            file.sync_all()?;
            fs::rename(&draft, storage.folder.join(FILE))?;
            #[cfg(unix)]
            File::open(&storage.folder)?.sync_all()?;
            Ok(())
        };
        write().map_err(|error| storage.failed(error))
    }
}
