//! A backup is a zip file of a data folder that runs alone, whatever it was taken from.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use crate::wiring::commands;
use anyhow::{Context, Result, bail, ensure};
use journal::{JournalError, LocalBus};
use overlay::Settings;
use serde_json::json;
use stock::{DataFolder, FolderError, Limits, Storage, Timestamp, copy_service};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::{demo::FILLED_MARKER, output::say, serve::DEFAULT_FOLDER};

pub const VERSION: u64 = 1;
pub const MANIFEST: &str = "backup.json";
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

impl Backup {
    pub async fn run(self) -> Result<()> {
        let cannot = || format!("cannot write {}", self.file.display());
        let beside = std::path::absolute(&self.file)?
            .with_file_name(".")
            .canonicalize()
            .with_context(cannot)?;
        let is_within = self.data.canonicalize().is_ok_and(|data| beside.starts_with(data));
        ensure!(!is_within, "{} is within the data folder; put it elsewhere", self.file.display());
        let mut lacked = Vec::new();
        for turn in 1..=MAX_TRIES {
            let staging = tempfile::Builder::new()
                .prefix(".stockmesh-")
                .tempdir_in(&beside)
                .with_context(cannot)?;
            let Some(lacking) = self.copy(staging.path()).await? else { continue };
            // One that has only just been replaced is there the next time.
            if turn < MAX_TRIES && lacking.iter().any(|it| !lacked.contains(it)) {
                lacked = lacking;
                continue;
            }
            let draft = tempfile::NamedTempFile::new_in(&beside).with_context(cannot)?;
            pack(staging.path(), draft.as_file()).with_context(cannot)?;
            draft.persist(&self.file).with_context(cannot)?;
            stock::sync_folder(&beside)?;
            say(format!("The backup is in {}", self.file.display()))?;
            let names = Vec::from_iter(lacking.into_iter().map(|(name, _)| name)).join(", ");
            ensure!(
                names.is_empty(),
                "it lacks attachments that are damaged or keep changing: {names}"
            );
            return Ok(());
        }
        bail!("the service kept moving on under the backup; try again when it is quieter")
    }

    /// The attachments that it lacks, or `None` if the service has overtaken it.
    async fn copy(&self, folder: &Path) -> Result<Option<Vec<(String, String)>>> {
        let target = Storage::folder(folder);
        let archive = match copy_service(&self.data, &target, commands()).await {
            Err(FolderError::Journal(JournalError::Trimmed(_))) => return Ok(None),
            archive => archive?,
        };
        let copy = open(&target).await?;
        let lacking = attachments::gather(&copy, &self.data, archive.as_deref()).await;
        copy.close().await;
        if self.data.join(FILLED_MARKER).exists() {
            File::create(folder.join(FILLED_MARKER))?;
        }
        Ok(Some(lacking?))
    }
}

/// Opening a folder applies the rest of its journal, and shows that it is sound.
pub async fn open(storage: &Storage) -> Result<DataFolder, FolderError> {
    let founding = stock::founding(Settings::with_replicas(2));
    DataFolder::open(storage, &founding, LocalBus::new(), Limits::default(), commands()).await
}

/// All that is beneath a folder, from there.
pub fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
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
