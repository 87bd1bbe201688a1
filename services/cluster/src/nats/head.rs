//! Knowing where the journal ends, which is what lets a node call an answer complete.

use std::{
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};

use async_nats::jetstream::stream::Info;
use tokio::{sync::Mutex, time::Instant};

use super::{Nats, Origin, streams::JOURNAL, unavailable};
use crate::{Extent, JournalError, Position};

/// A probe serves the questions that come this long after it was sent. The promise is a second.
const PROBE_LIFE: Duration = Duration::from_millis(800);
/// A leader that is cut off goes on answering for ten seconds, while the others elect a new one
/// after four or more. So it is believed only if it has heard from a majority within this time.
const LEADER_LEASE: Duration = Duration::from_millis(2500);

pub(super) struct Head {
    pub nats: Nats,
    pub id: String,
    latest: AtomicU64,
    /// When the last probe was sent, and how it went. Those who need a new one share it.
    probed: Mutex<Option<(Instant, Result<(), JournalError>)>>,
}

impl Head {
    pub fn new(nats: Nats, id: String) -> Self {
        Self { nats, id, latest: AtomicU64::new(0), probed: Mutex::default() }
    }

    pub fn latest(&self) -> Position {
        Position(self.latest.load(Ordering::Acquire))
    }

    pub fn note(&self, position: Position) {
        self.latest.fetch_max(position.0, Ordering::AcqRel);
    }

    pub async fn confirmed(&self) -> Result<Position, JournalError> {
        let asked = Instant::now();
        let mut probed = self.probed.lock().await;
        let outcome = match &*probed {
            Some((sent, outcome)) if *sent + PROBE_LIFE > asked => outcome.clone(),
            _ => {
                let (sent, outcome) = (Instant::now(), self.extent().await.map(drop));
                // A failure stands from its end, so that questions do not queue for time-outs.
                let since = if outcome.is_ok() { sent } else { Instant::now() };
                probed.insert((since, outcome)).1.clone()
            }
        };
        outcome.map(|()| self.latest())
    }

    /// Asks the stream's leader.
    pub async fn extent(&self) -> Result<Extent, JournalError> {
        if !self.nats.is_connected() {
            return Err(unavailable("no server can be reached"));
        }
        let info = self.nats.stream(JOURNAL).await?.get_info().await.map_err(unavailable)?;
        if Origin::of(&info).map_err(unavailable)?.id != self.id {
            return Err(unavailable("it now has another cluster's journal"));
        }
        if !has_quorum(&info) {
            return Err(unavailable("JetStream has no quorum"));
        }
        self.note(Position(info.state.last_sequence));
        let trimmed = Position(info.state.first_sequence.saturating_sub(1));
        Ok(Extent { trimmed, bytes: info.state.bytes })
    }
}

fn has_quorum(info: &Info) -> bool {
    let Some(cluster) = info.cluster.as_ref().filter(|it| !it.replicas.is_empty()) else {
        return info.config.num_replicas <= 1;
    };
    // A replica that the leader has never heard from has a time of zero.
    let heard = (cluster.replicas.iter())
        .filter(|peer| !peer.offline && !peer.active.is_zero() && peer.active <= LEADER_LEASE);
    cluster.leader.is_some() && 2 * (1 + heard.count()) > 1 + cluster.replicas.len()
}
