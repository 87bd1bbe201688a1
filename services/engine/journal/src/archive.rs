use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;

use crate::JournalError;

/// How often the index has been set.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Revision(pub u64);

/// Where a cluster keeps its snapshots: named parts, and one index that says which of them count.
/// It is as durable as the journal.
#[async_trait]
pub trait Archive: Send + Sync {
    async fn index(&self) -> Result<Option<(Revision, Bytes)>, JournalError>;

    /// Replaces the index, if it is still at that revision.
    async fn set_index(&self, read: Revision, index: Bytes) -> Result<(), JournalError>;

    async fn put(&self, name: &str, part: Bytes) -> Result<(), JournalError>;

    async fn get(&self, name: &str) -> Result<Bytes, JournalError>;

    async fn names(&self) -> Result<Vec<String>, JournalError>;

    async fn delete(&self, name: &str) -> Result<(), JournalError>;

    /// Deletes what is left of the puts that failed at least so long ago.
    async fn sweep(&self, age: Duration) -> Result<(), JournalError>;
}
