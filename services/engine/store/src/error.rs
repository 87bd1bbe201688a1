use std::fmt::Display;

/// The database cannot be read or written just now, or has a damaged row.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct StoreError(String);

pub type StoreResult<T> = Result<T, StoreError>;

impl StoreError {
    pub fn new(cause: impl Display) -> Self {
        Self(cause.to_string())
    }
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        Self::new(error)
    }
}

impl From<serde_json::Error> for StoreError {
    fn from(error: serde_json::Error) -> Self {
        Self(format!("a row has damaged JSON: {error}"))
    }
}

/// `value` is what could be made of a column.
pub fn valid<T>(value: Option<T>, column: &str) -> StoreResult<T> {
    value.ok_or_else(|| StoreError(format!("a row has a damaged {column}")))
}
