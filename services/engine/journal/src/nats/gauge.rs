//! Keeps a journal's quota in step with the room that its store has.

use std::{sync::Arc, time::Duration};

use tokio::time::sleep;

use super::{head::Head, quota::PARTS_OF_ROOM, room::max_bytes, streams::PARTS, unavailable};
use crate::{Fullness, JournalError};

const LOOK_INTERVAL: Duration = Duration::from_secs(2);
/// After a failure, since an account may not allow the measuring at all.
const MAX_PAUSE: Duration = Duration::from_secs(300);
/// A burst of writes can add several entries of the largest size before the next trim.
const LEAST_AMPLE_BYTES: u64 = 64 << 20;
/// Room that other streams have claimed is not measured, though it can be used while they do not.
const LEAST_LIMIT_BYTES: u64 = 128 << 10;
/// Nodes that start together get in each other's way.
const FIRST_TRIES: usize = 3;

pub(super) struct Gauge {
    head: Arc<Head>,
    /// With so much room, the journal is trimmed long before its limit, and so needs none.
    ample_bytes: u64,
    measured: Option<Measured>,
}

#[derive(Debug, Clone, Copy)]
struct Measured {
    /// The store's size, unless it is ample.
    store_bytes: Option<u64>,
    /// What the snapshots and attachments took then.
    archive_bytes: u64,
}

impl Gauge {
    /// `journal_bytes` is the size at which the journal is trimmed if there is room.
    pub async fn start(head: Arc<Head>, journal_bytes: u64) -> Self {
        let ample_bytes = journal_bytes.saturating_mul(2 * PARTS_OF_ROOM).max(LEAST_AMPLE_BYTES);
        let mut gauge = Self { head, ample_bytes, measured: None };
        for _ in 0..FIRST_TRIES {
            if gauge.look().await.is_ok() {
                break;
            }
        }
        gauge
    }

    pub async fn run(mut self) {
        let mut pause = LOOK_INTERVAL;
        loop {
            sleep(pause).await;
            let outcome = self.look().await;
            let outcome = outcome.inspect_err(|error| tracing::debug!("measuring NATS: {error}"));
            let is_forbidden = outcome.is_err() && self.measured.is_none();
            pause = if is_forbidden { MAX_PAUSE.min(2 * pause) } else { LOOK_INTERVAL };
        }
    }

    async fn look(&mut self) -> Result<(), JournalError> {
        let nats = &self.head.nats;
        let archive = nats.stream(PARTS).await?.get_info().await.map_err(unavailable)?;
        // The streams have each their own room, and NATS keeps them to it.
        if max_bytes(&archive).is_some() {
            return Ok(());
        }
        let archive_bytes = archive.state.bytes;
        // A store that is full may have been made larger.
        let is_full = self.head.quota.lock().fullness() == Fullness::Full;
        let holds = |it: &Measured| archive_bytes <= it.archive_bytes + self.ample_bytes / 2;
        let measured = match self.measured.filter(|it| !is_full && holds(it)) {
            Some(measured) => measured,
            None => {
                let wanted = archive_bytes.saturating_add(self.ample_bytes);
                let allowance = nats.allowance(archive.config.num_replicas).await?;
                let allowed = allowance.bytes.map_or(wanted, |bytes| bytes.min(wanted));
                // A limit on each stream hides the server's own.
                let is_hidden = allowance.bytes_of_stream.is_some_and(|bytes| bytes < allowed);
                let bytes = if is_hidden { allowed } else { nats.claimable(allowed).await? };
                Measured { store_bytes: (bytes < wanted).then_some(bytes), archive_bytes }
            }
        };
        self.measured = Some(measured);
        let limit = |bytes: u64| {
            (bytes.saturating_sub(archive_bytes) / PARTS_OF_ROOM).max(LEAST_LIMIT_BYTES)
        };
        self.head.quota.lock().own_limit = measured.store_bytes.map(limit);
        Ok(())
    }
}
