use stock::{Routed, WriteError};

#[derive(Debug, Clone, thiserror::Error)]
pub enum WorkError {
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    NotFound(String),
    /// It changed nothing.
    #[error("{0}")]
    Conflict(String),
    #[error("some of the data is on nodes that are down or behind")]
    Incomplete,
    #[error("a stored record is damaged, or from a newer Stockmesh")]
    Unreadable,
    #[error(transparent)]
    Write(#[from] WriteError),
}

pub type WorkResult<T> = Result<T, WorkError>;

pub(crate) fn whole<T>(answer: Routed<T>) -> WorkResult<T> {
    answer.complete.then_some(answer.value).ok_or(WorkError::Incomplete)
}

impl WorkError {
    /// Whether the same work may succeed later, once nodes are back.
    pub(crate) fn may_pass(&self) -> bool {
        match self {
            Self::Write(error) => error.may_pass(),
            other => matches!(other, Self::Incomplete),
        }
    }
}
