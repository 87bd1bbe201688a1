//! Knowing where the journal ends, which is what lets a node call an answer complete.

use std::{
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};

use async_nats::jetstream::stream::{Info, Stream};
use serde::{Deserialize, Serialize};
use tokio::{sync::Mutex, time::Instant};

use super::{Nats, Origin, quota::Quota, room::max_bytes, streams::JOURNAL, unavailable};
use crate::{Extent, JournalError, Position};

/// A probe serves the queries that come this long after it was sent. The promise is a second.
const PROBE_LIFE: Duration = Duration::from_millis(800);
/// A leader that is cut off goes on answering for ten seconds, while the others elect a new one
/// after four or more. So it is believed only if it has heard from a majority within this time.
const LEADER_LEASE: Duration = Duration::from_millis(2500);

/// An entry that the journal has had. If it has another there, NATS has been restored from an older
/// copy, and positions no longer mean what they did.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    position: Position,
    /// When NATS stored it, in nanoseconds since 1970.
    time: i64,
}

pub(super) struct Head {
    pub nats: Nats,
    pub id: String,
    pub quota: parking_lot::Mutex<Quota>,
    latest: AtomicU64,
    mark: parking_lot::Mutex<Option<Mark>>,
    /// How many connections had been made when the mark was last found in the journal.
    checked: AtomicU64,
    /// When the last probe was sent, and how it went. Those who need a new one share it.
    probed: Mutex<Option<(Instant, Result<(), JournalError>)>>,
}

impl Head {
    pub fn new(nats: Nats, id: String, mark: Option<Mark>) -> Self {
        let (latest, checked) = (AtomicU64::new(0), AtomicU64::new(u64::MAX));
        let (quota, probed) = Default::default();
        Self { nats, id, quota, latest, mark: mark.into(), checked, probed }
    }

    pub fn mark(&self) -> Option<Mark> {
        *self.mark.lock()
    }

    fn connections(&self) -> u64 {
        self.nats.client.statistics().connects.load(Ordering::Acquire)
    }

    /// A restore breaks the clients' connections, or else the stream is missing for a while.
    fn is_checked(&self) -> bool {
        self.checked.load(Ordering::Acquire) == self.connections()
    }

    /// The mark is to be looked for again before the journal is used.
    pub fn doubt(&self) {
        self.checked.store(u64::MAX, Ordering::Release);
    }

    /// Fails unless the journal is known to be the same on this connection as before.
    pub async fn check(&self) -> Result<(), JournalError> {
        if self.is_checked() { Ok(()) } else { self.confirmed().await.map(drop) }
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
            Some((sent, outcome))
                if *sent + PROBE_LIFE > asked && (outcome.is_err() || self.is_checked()) =>
            {
                outcome.clone()
            }
            _ => {
                let (sent, outcome) = (Instant::now(), self.extent().await.map(drop));
                // A failure stands from its end, so that queries do not queue for time-outs.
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
        let (connections, known, stream) =
            (self.connections(), self.latest(), self.nats.stream(JOURNAL).await?);
        let info = stream.get_info().await.inspect_err(|_| self.doubt()).map_err(unavailable)?;
        if Origin::of(&info).map_err(unavailable)?.id != self.id {
            return Err(unavailable("it now has another cluster's journal"));
        }
        if !has_quorum(&info) {
            return Err(unavailable("JetStream has no quorum"));
        }
        let last = Mark {
            position: Position(info.state.last_sequence),
            time: info.state.last_timestamp.unix_timestamp_nanos() as i64,
        };
        if last.position < known || self.checked.load(Ordering::Acquire) != connections {
            if last.position < known || !self.has_mark(&stream, &info).await? {
                self.doubt();
                return Err(JournalError::WentBack);
            }
            self.checked.store(connections, Ordering::Release);
        }
        self.note(last.position);
        self.quota.lock().see(info.state.bytes, max_bytes(&info));
        let mut mark = self.mark.lock();
        if info.state.messages > 0 && mark.is_none_or(|mark| mark.position < last.position) {
            *mark = Some(last);
        }
        let trimmed = Position(info.state.first_sequence.saturating_sub(1));
        Ok(Extent { trimmed, bytes: info.state.bytes })
    }

    async fn has_mark(&self, stream: &Stream<()>, info: &Info) -> Result<bool, JournalError> {
        match self.mark() {
            Some(Mark { position, .. }) if position.0 > info.state.last_sequence => Ok(false),
            Some(Mark { position, time }) if position.0 >= info.state.first_sequence => {
                let entry = stream.get_raw_message(position.0).await.map_err(unavailable)?;
                Ok(entry.time.unix_timestamp_nanos() as i64 == time)
            }
            _ => Ok(true),
        }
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
