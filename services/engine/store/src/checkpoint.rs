use std::collections::BTreeSet;

use journal::Position;
use overlay::Shard;

use crate::record::RecordRow;

/// How far a database has come.
#[derive(Debug, Clone, Default)]
pub struct Stored {
    pub position: Position,
    /// `None` until its first checkpoint.
    pub shards: Option<BTreeSet<Shard>>,
}

/// The engine's part of what the entries up to `position` have changed since the last checkpoint.
#[derive(Debug, Default)]
pub struct Checkpoint {
    pub position: Position,
    /// Whether all that the database has is deleted first.
    pub starts_over: bool,
    /// The shards that it holds from now on, if that has changed.
    pub shards: Option<BTreeSet<Shard>>,
    /// Shards whose rows are deleted last.
    pub dropped: Vec<Shard>,
    pub records: Vec<RecordRow>,
}

impl Checkpoint {
    pub fn at(position: Position) -> Self {
        Self { position, ..Self::default() }
    }

    /// Puts the records in key order. Of two with one key, only the later stays.
    pub fn sort(&mut self) {
        self.records.reverse();
        self.records.sort_by(|a, b| a.key.cmp(&b.key));
        self.records.dedup_by(|a, b| a.key == b.key);
    }
}
