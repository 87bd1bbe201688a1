//! Makes a data folder from a backup, whole or not at all.

use std::{
    fs::{self, File},
    io::{self},
    path::PathBuf,
};

use crate::wiring::commands;
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use stock::{RESTORING, Storage, copy_service};
use tempfile::TempDir;
use zip::ZipArchive;

use crate::backup::{MANIFEST, VERSION, files, open};
use crate::{demo::FILLED_MARKER, output::say, serve::DEFAULT_FOLDER};

#[derive(clap::Args)]
pub struct Restore {
    /// A file that `stockmesh backup` wrote
    file: PathBuf,
    /// A new or empty folder
    #[arg(long, value_name = "DIR", default_value = DEFAULT_FOLDER)]
    data: PathBuf,
    /// Put the stock in this empty PostgreSQL database
    #[arg(long, value_name = "postgres://…")]
    database: Option<String>,
}

impl Restore {
    pub async fn run(self) -> Result<()> {
        let Self { file, data, database } = self;
        let mut present = fs::read_dir(&data).into_iter().flatten().flatten();
        ensure!(
            present
                .all(|entry| entry.file_name() == "lost+found" || entry.file_name() == RESTORING),
            "{} is not empty; restore into a new folder",
            data.display()
        );
        let unreadable = || format!("{} is not a whole backup", file.display());
        let opened =
            File::open(&file).with_context(|| format!("cannot read {}", file.display()))?;
        let mut zip = ZipArchive::new(opened).with_context(unreadable)?;
        let manifest: Value =
            serde_json::from_reader(zip.by_name(MANIFEST).with_context(unreadable)?)
                .with_context(unreadable)?;
        ensure!(
            manifest["version"] == VERSION,
            "{} was written by a newer Stockmesh",
            file.display()
        );

        fs::create_dir_all(&data).with_context(|| format!("cannot create {}", data.display()))?;
        // While it is there, no server starts on the folder.
        fs::remove_dir_all(data.join(RESTORING)).ok();
        let work = tempfile::Builder::new().prefix(RESTORING).rand_bytes(0).tempdir_in(&data)?;
        let (unpacked, converted) = (TempDir::new_in(&work)?, TempDir::new_in(&work)?);
        zip.extract(&unpacked).with_context(unreadable)?;
        fs::remove_file(unpacked.path().join(MANIFEST))?;
        let has_database = database.is_some();
        let ready = if has_database { converted.path() } else { unpacked.path() };
        let storage = Storage { folder: ready.into(), database };
        if has_database {
            ensure!(
                !unpacked.path().join(FILLED_MARKER).exists(),
                "a demo cannot be kept in PostgreSQL"
            );
            open(&Storage::folder(unpacked.path())).await?.close().await;
            copy_service(unpacked.path(), &storage, commands()).await?;
            fs::rename(unpacked.path().join("attachments"), ready.join("attachments"))?;
        }
        open(&storage).await?.close().await;
        for path in files(ready)? {
            File::open(ready.join(&path))?.sync_all()?;
        }
        for entry in fs::read_dir(ready)?.collect::<io::Result<Vec<_>>>()? {
            fs::rename(entry.path(), data.join(entry.file_name()))?;
        }
        stock::sync_folder(&data)?;
        work.close()?;
        stock::sync_folder(&data)?;
        Ok(say(format!(
            "{} now has the backup of {}",
            data.display(),
            crate::client::text(&manifest["taken_at"])
        ))?)
    }
}
