use journal::{JournalError, MAX_ENTRY_BYTES};

use crate::entry::EntryError;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum WriteError {
    /// Part of the write may have been kept, so all of it should be sent again.
    #[error("{0}")]
    Unavailable(String),
    /// A command was refused, and changed nothing.
    #[error("{0}")]
    Refused(String),
    /// No entry of the journal can hold it, so sending it again cannot help.
    #[error("it is larger than the limit of {MAX_ENTRY_BYTES} bytes for one write")]
    TooLarge,
}

impl WriteError {
    /// Whether the same write may succeed later.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Unavailable(_))
    }

    pub fn undecided() -> Self {
        Self::Unavailable("what became of it is not known yet".into())
    }

    pub fn behind() -> Self {
        Self::Unavailable("this node is behind the journal".into())
    }
}

impl From<JournalError> for WriteError {
    fn from(error: JournalError) -> Self {
        match error {
            JournalError::TooLarge => Self::TooLarge,
            other => Self::Unavailable(other.to_string()),
        }
    }
}

impl From<EntryError> for WriteError {
    fn from(error: EntryError) -> Self {
        Self::Unavailable(error.to_string())
    }
}
