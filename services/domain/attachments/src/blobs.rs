//! A node's copies: one file for each version, named by its id.

use std::{
    collections::BTreeMap,
    fs, io,
    path::{Path, PathBuf},
};

use bytes::Bytes;
use overlay::NodeId;
use parking_lot::Mutex;
use stock::Stock;
use tokio::{task::spawn_blocking, time::Instant};
use uuid::Uuid;

pub(crate) struct BlobStore {
    folder: PathBuf,
    files: Mutex<BTreeMap<Uuid, StoredBlob>>,
    /// Two writes of one version would share a draft.
    writing: tokio::sync::Mutex<()>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct StoredBlob {
    pub bytes: u64,
    pub since: Instant,
    /// Whether the journal is known to have named it. If not, it may be about to.
    pub is_named: bool,
    /// How crowded it was when that was last looked at.
    pub score: u64,
}

/// The first node of a process keeps its folder under any name that it is given later.
pub(crate) fn blob_folder(data: &Path, first: &Stock, node: NodeId) -> PathBuf {
    data.join("attachments").join(if node == first.node() {
        String::new()
    } else {
        first.membership().name_of(node).into()
    })
}

impl BlobStore {
    pub fn open(folder: PathBuf) -> io::Result<Self> {
        fs::create_dir_all(&folder)?;
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(&folder)? {
            let entry = entry?;
            let (name, metadata) =
                (entry.file_name().to_string_lossy().into_owned(), entry.metadata()?);
            match name.strip_suffix(".new").unwrap_or(&name).parse::<Uuid>() {
                Ok(_) if name.ends_with(".new") => fs::remove_file(entry.path())?,
                Ok(id) => drop(files.insert(id, StoredBlob::new(metadata.len()))),
                Err(_) => {}
            }
        }
        Ok(Self { folder, files: files.into(), writing: tokio::sync::Mutex::default() })
    }

    pub fn has(&self, id: Uuid) -> bool {
        self.files.lock().contains_key(&id)
    }

    pub fn all(&self) -> BTreeMap<Uuid, StoredBlob> {
        self.files.lock().clone()
    }

    pub fn note_score(&self, id: Uuid, score: u64) {
        self.files.lock().entry(id).and_modify(|it| it.score = score);
    }

    pub fn note_named(&self, id: Uuid) {
        self.files.lock().entry(id).and_modify(|it| it.is_named = true);
    }

    /// The same as [`Self::put`], for a version that the journal has named.
    pub async fn put_copy(&self, id: Uuid, bytes: Bytes) -> bool {
        let is_stored = self.put(id, bytes).await;
        self.note_named(id);
        is_stored
    }

    /// Whether it is now on disk.
    pub async fn put(&self, id: Uuid, bytes: Bytes) -> bool {
        let (_alone, path, size) = (self.writing.lock().await, self.path(id), bytes.len() as u64);
        let written = spawn_blocking(move || stock::replace_file(&path, &bytes)).await;
        match written.unwrap_or_else(|error| Err(error.into())) {
            Ok(()) => drop(self.files.lock().insert(id, StoredBlob::new(size))),
            Err(error) => tracing::warn!("cannot write in {}: {error}", self.folder.display()),
        }
        self.has(id)
    }

    pub async fn get(&self, id: Uuid) -> Option<Bytes> {
        let path = self.has(id).then(|| self.path(id))?;
        let read = spawn_blocking(move || fs::read(path)).await.ok()?;
        if read.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
            self.files.lock().remove(&id);
        }
        read.ok().map(Into::into)
    }

    pub async fn remove(&self, id: Uuid) {
        let (_alone, path) = (self.writing.lock().await, self.path(id));
        self.files.lock().remove(&id);
        spawn_blocking(move || fs::remove_file(path)).await.ok();
    }

    fn path(&self, id: Uuid) -> PathBuf {
        self.folder.join(id.to_string())
    }
}

impl StoredBlob {
    fn new(bytes: u64) -> Self {
        Self { bytes, since: Instant::now(), is_named: false, score: 0 }
    }
}
