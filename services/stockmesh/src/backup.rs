//! A backup is a zip file of a data folder that runs alone, whatever it was taken from.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use cluster::{JournalError, LocalBus};
use overlay::Settings;
use serde_json::{Value, json};
use stock::{DataFolder, FolderError, Limits, Storage, Timestamp, copy_service};
use tempfile::TempDir;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::{demo::FILLED_MARKER, say, serve::DEFAULT_FOLDER};

const VERSION: u64 = 1;
const MANIFEST: &str = "backup.json";
/// How often it starts anew because the service has moved on under it.
const MAX_TRIES: usize = 5;

#[derive(clap::Args)]
pub struct Backup {
    /// The file to write. One that exists is replaced once the new one is whole
    file: PathBuf,
    /// The data folder, or that of any node of a cluster. A server may be running on it
    #[arg(long, value_name = "DIR", default_value = DEFAULT_FOLDER)]
    data: PathBuf,
}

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

impl Backup {
    pub async fn run(self) -> Result<()> {
        let cannot = || format!("cannot write {}", self.file.display());
        let beside = std::path::absolute(&self.file)?.with_file_name(".");
        for _ in 0..MAX_TRIES {
            let staging = staging(&beside).with_context(cannot)?;
            if self.copy(staging.path()).await? {
                let draft = tempfile::NamedTempFile::new_in(&beside).with_context(cannot)?;
                pack(staging.path(), draft.as_file()).with_context(cannot)?;
                draft.persist(&self.file).with_context(cannot)?;
                stock::sync_folder(&beside)?;
                return Ok(say(format!("The backup is in {}", self.file.display()))?);
            }
        }
        bail!("the service kept changing under the backup, or an attachment is damaged; see above")
    }

    /// False if it must be tried again.
    async fn copy(&self, folder: &Path) -> Result<bool> {
        let target = Storage::folder(folder);
        let archive = match copy_service(&self.data, &target).await {
            Err(error @ FolderError::Journal(JournalError::Trimmed(_))) => {
                eprintln!("Starting again: {error}");
                return Ok(false);
            }
            archive => archive?,
        };
        let copy = open(&target).await?;
        let lacking = attachments::gather(&copy, &self.data, archive.as_deref()).await;
        copy.close().await;
        if let Some(name) = lacking? {
            eprintln!("Starting again: the attachment {name} has been replaced, or is damaged");
            return Ok(false);
        }
        if self.data.join(FILLED_MARKER).exists() {
            File::create(folder.join(FILLED_MARKER))?;
        }
        Ok(true)
    }
}

impl Restore {
    pub async fn run(self) -> Result<()> {
        let Self { file, data, database } = self;
        let mut present = fs::read_dir(&data).into_iter().flatten().flatten();
        ensure!(
            present.all(|entry| entry.file_name() == "lost+found"),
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
        let (unpacked, converted) = (staging(&data)?, staging(&data)?);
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
            copy_service(unpacked.path(), &storage).await?;
            fs::rename(unpacked.path().join("attachments"), ready.join("attachments"))?;
        }
        open(&storage).await?.close().await;
        for path in files(ready)? {
            File::open(ready.join(&path))?.sync_all()?;
        }
        // A folder that has nodes and no journal is refused, so a restore that is cut short is too.
        let mut names =
            fs::read_dir(ready)?.map(|it| Ok(it?.file_name())).collect::<io::Result<Vec<_>>>()?;
        names.sort_by_key(|name| (name == "journal.db", name != "nodes"));
        names.iter().try_for_each(|name| fs::rename(ready.join(name), data.join(name)))?;
        stock::sync_folder(&data)?;
        Ok(say(format!(
            "{} now has the backup of {}",
            data.display(),
            crate::client::text(&manifest["taken_at"])
        ))?)
    }
}

fn staging(within: &Path) -> io::Result<TempDir> {
    tempfile::Builder::new().prefix(".stockmesh-").tempdir_in(within)
}

/// Opening a folder applies the rest of its journal, and shows that it is sound.
async fn open(storage: &Storage) -> Result<DataFolder, FolderError> {
    let founding = stock::founding(Settings::with_replicas(2));
    DataFolder::open(storage, &founding, LocalBus::new(), Limits::default()).await
}

/// All that is beneath a folder, from there.
fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut found, mut next) = (vec![PathBuf::new()], 0);
    while let Some(path) = found.get(next).cloned() {
        if folder.join(&path).is_dir() {
            for entry in fs::read_dir(folder.join(&path))? {
                found.push(path.join(entry?.file_name()));
            }
        }
        next += 1;
    }
    Ok(found.split_off(1))
}

fn pack(folder: &Path, file: &File) -> Result<()> {
    let options = SimpleFileOptions::default().compression_level(Some(1)).large_file(true);
    let mut zip = ZipWriter::new(io::BufWriter::new(file));
    zip.start_file(MANIFEST, options)?;
    write!(zip, "{}", json!({"version": VERSION, "taken_at": Timestamp::now().to_string()}))?;
    for path in files(folder)? {
        if folder.join(&path).is_dir() {
            zip.add_directory_from_path(&path, SimpleFileOptions::default())?;
        } else {
            zip.start_file_from_path(&path, options)?;
            io::copy(&mut File::open(folder.join(&path))?, &mut zip)?;
        }
    }
    zip.finish()?.flush()?;
    Ok(file.sync_all()?)
}
