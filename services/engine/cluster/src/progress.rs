//! How far a node has come in the journal, and with which shards.

use std::time::Duration;

use foldhash::HashSet;
use journal::Position;
use overlay::{Epoch, Shard};
use tokio::sync::{Notify, watch};

pub struct Progress {
    pub served: watch::Sender<Served>,
    pub applied: watch::Sender<Position>,
    pub stored: watch::Sender<Position>,
    /// How far it has what it derives from other nodes' shards.
    pub derived: watch::Sender<Position>,
    /// Whether large writes may go on. They wait while it has too much unsaved, so that queries need not.
    pub has_room: watch::Sender<bool>,
    /// Asks for a checkpoint now.
    pub flush: Notify,
}

/// The shards that a node answers for. Its database has all of them.
#[derive(Debug, Default)]
pub struct Served {
    pub shards: HashSet<Shard>,
    /// How often it has given some up. An answer that spans such a moment is not to be trusted.
    pub drops: u64,
    /// The latest epoch for which it has found that it has all its shards.
    pub ready_for: Epoch,
}

impl Progress {
    pub(crate) fn new(position: Position, shards: HashSet<Shard>) -> Self {
        Self {
            served: watch::Sender::new(Served { shards, ..Served::default() }),
            applied: watch::Sender::new(position),
            stored: watch::Sender::new(position),
            derived: watch::Sender::default(),
            has_room: watch::Sender::new(true),
            flush: Notify::new(),
        }
    }

    pub fn applied(&self) -> Position {
        *self.applied.borrow()
    }

    pub fn stored(&self) -> Position {
        *self.stored.borrow()
    }

    /// In order.
    pub fn shards(&self) -> Vec<Shard> {
        let mut shards = Vec::from_iter(self.served.borrow().shards.iter().copied());
        shards.sort_unstable();
        shards
    }

    /// If the node serves all of these shards, how often it has given any up.
    pub fn serves(&self, shards: &[Shard]) -> Option<u64> {
        let served = self.served.borrow();
        shards.iter().all(|shard| served.shards.contains(shard)).then_some(served.drops)
    }
}

/// Whether it is at `position`, or gets there within `wait`.
pub async fn reaches(
    progress: &watch::Sender<Position>,
    position: Position,
    wait: Duration,
) -> bool {
    if *progress.borrow() >= position {
        return true;
    }
    let mut progress = progress.subscribe();
    tokio::time::timeout(wait, progress.wait_for(|now| *now >= position)).await.is_ok()
}
