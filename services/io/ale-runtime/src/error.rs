use ale::AleError;
use journal::{JournalError, sqlite::OpenError};

pub type AleResult<T> = Result<T, AleError>;

/// The process cannot start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot start ALE: {0}")]
    OpenOutbox(OpenError),
    #[error("cannot start ALE: cannot read the outbox: {0}")]
    ReadOutbox(sqlx::Error),
    #[error("cannot start ALE: {0}")]
    Bus(JournalError),
    /// A stored definition is damaged, or from a later version.
    #[error("cannot start ALE: {0}")]
    Unreadable(String),
}
