use std::{io, path::PathBuf};

use journal::{JournalError, nats::NatsError, sqlite::OpenError};
use overlay::MembershipError;
use replica::snapshot::SnapshotError;
use store::StoreError;

#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    #[error("another server is using the data folder {0}")]
    InUse(PathBuf),
    #[error("cannot use the data folder {0}: {1}")]
    Io(PathBuf, io::Error),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error(transparent)]
    Nats(#[from] NatsError),
    #[error(transparent)]
    Enrolment(#[from] MembershipError),
    #[error("{0}")]
    Unusable(String),
}

pub(super) fn unusable(error: impl ToString) -> FolderError {
    FolderError::Unusable(error.to_string())
}

impl From<StoreError> for FolderError {
    fn from(error: StoreError) -> Self {
        unusable(error)
    }
}

impl From<SnapshotError> for FolderError {
    fn from(error: SnapshotError) -> Self {
        match error {
            SnapshotError::Archive(error) => error.into(),
            other => unusable(other),
        }
    }
}
