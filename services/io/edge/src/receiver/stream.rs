use parking_lot::Mutex;
use readers::Replay;
use tokio::time::Instant;

use crate::ids::Numbers;

/// What this node has taken of one run.
#[derive(Default)]
pub(super) struct Stream {
    pub receipts: Mutex<Numbers>,
    /// Locked during a delivery.
    pub paused: tokio::sync::Mutex<Option<Paused>>,
}

pub(super) struct Paused {
    pub replay: Replay,
    pub last_batch: u64,
    pub since: Instant,
}
