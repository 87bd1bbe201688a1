//! What an edge knows of its uplink, its peers and its spool.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use overlay::Advert;
use stock::Timestamp;
use tokio::{
    sync::{mpsc, oneshot},
    time::Instant,
};

use crate::{batch::Batch, ids::Run, wire::Signal};

#[derive(Debug, Clone, Default)]
pub(super) struct Uplink {
    pub is_up: bool,
    pub last_error: Option<String>,
    pub last_heard_at: Option<Timestamp>,
    /// By how many microseconds the service's clock is ahead of ours.
    pub clock_offset: i64,
}

/// Something that has just come from a reader.
pub(super) struct Fresh {
    pub batch: Option<Batch>,
    pub readers: Vec<Arc<str>>,
    pub signal: Option<Signal>,
    pub since: Instant,
}

pub(super) type Queued = (Fresh, oneshot::Sender<()>);
pub(super) type Queue = mpsc::Sender<Queued>;

impl Fresh {
    pub fn new(batch: Option<Batch>, readers: Vec<Arc<str>>, signal: Option<Signal>) -> Self {
        Self { batch, readers, signal, since: Instant::now() }
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Neighbour {
    /// Unless it is unreachable.
    pub advert: Option<Advert>,
    pub delivering: Vec<Run>,
    pub last_error: Option<String>,
}

/// When the spool had taken how many bytes.
#[derive(Default)]
pub(super) struct FillRate(pub VecDeque<(Duration, u64)>);
