//! Snapshots in the cluster's archive. With the journal after them they are the whole truth, so a
//! shard outlives the loss of all its replicas.
//!
//! Each shard has a position of its own, since its replica wrote it when it was due. The journal is
//! needed from the oldest of them, which is the index's floor. What a part holds is the domain's.

mod error;
mod index;

pub use error::{SnapshotError, SnapshotResult};
pub use index::{Index, Part};
