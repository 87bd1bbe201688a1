use std::{io, path::PathBuf};

use journal::JournalError;
use stock::WriteError;

pub(crate) const MAX_ATTACHMENTS: usize = 100_000;

#[derive(Debug, thiserror::Error)]
pub enum AttachmentError {
    #[error("no attachment has that key")]
    NotFound,
    #[error("there are {MAX_ATTACHMENTS} attachments already, which is the limit")]
    TooMany,
    #[error("this node is behind the journal, or cannot reach it")]
    Behind,
    #[error("no copy of it that matches its checksum can be reached")]
    Unreachable,
    #[error(transparent)]
    Write(#[from] WriteError),
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot use the folder {0}: {1}")]
    Folder(PathBuf, io::Error),
    #[error(transparent)]
    Bus(#[from] JournalError),
}
