//! Snapshots in the cluster's archive. With the journal after them they are the whole truth, so a
//! shard outlives the loss of all its replicas.
//!
//! Each shard has a position of its own, since its replica wrote it when it was due. The journal is
//! needed from the oldest of them, which is the index's floor.

mod earlier;
mod forest;
mod format;
mod index;
mod write;

use journal::JournalError;
use xmltree::forest::FormatError;

pub(crate) use self::{
    forest::{rebuild_forest, write_forest},
    format::{ShardData, StoredItem},
    index::{Index, Part},
    write::write,
};
use crate::store::StoreError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SnapshotError {
    #[error(transparent)]
    Archive(#[from] JournalError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("a snapshot is damaged, or from a newer Stockmesh")]
    Unreadable,
    #[error("the node no longer holds the shards that it was to write")]
    Moved,
}

impl From<FormatError> for SnapshotError {
    fn from(_: FormatError) -> Self {
        Self::Unreadable
    }
}

pub(crate) type SnapshotResult<T> = Result<T, SnapshotError>;
