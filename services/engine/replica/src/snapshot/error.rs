use journal::JournalError;
use store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum SnapshotError {
    #[error(transparent)]
    Archive(#[from] JournalError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("a snapshot is damaged, or from a newer Stockmesh")]
    Unreadable,
    #[error("the node no longer holds the shards that it was to write")]
    Moved,
}

pub type SnapshotResult<T> = Result<T, SnapshotError>;
