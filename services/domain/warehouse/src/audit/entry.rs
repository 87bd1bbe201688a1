use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stock::Timestamp;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AuditEntry {
    pub at: Timestamp,
    /// The token's name.
    pub by: Option<String>,
    pub method: String,
    /// With its query.
    pub path: String,
    pub detail: Option<String>,
    /// How many rows it took in, if it was a bulk write.
    pub rows: Option<u64>,
    /// How many such requests it stands for.
    pub requests: u64,
}

/// The changes that the journal does not have yet.
#[derive(Default)]
pub(crate) struct Unlogged {
    pub changes: Mutex<Vec<AuditEntry>>,
    pub writing: tokio::sync::Mutex<()>,
}
