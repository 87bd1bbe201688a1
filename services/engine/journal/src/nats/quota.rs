//! Keeps the journal from filling a small store. It can be trimmed only below a snapshot, and a full
//! store has no room for one, so it would stay full for good. No I/O.

use std::time::Duration;

use tokio::time::Instant;

use crate::Fullness;

/// The journal may take one of so many parts of the room that the snapshots and attachments leave.
/// The others are for the next snapshots, which are written before the old ones are deleted.
pub(super) const PARTS_OF_ROOM: u64 = 3;
/// Other nodes write too, so each looks at the journal's size whenever it has added such a part of
/// the limit.
const LOOKS_PER_LIMIT: u64 = 16;
/// A node that is not ready gets no writes, so it must not wait for one to succeed.
const REFUSAL_LIFE: Duration = Duration::from_secs(5);

#[derive(Debug, Default)]
pub(super) struct Quota {
    /// From the room in the store, if that is small.
    pub own_limit: Option<u64>,
    /// The stream's `max_bytes`.
    stream_limit: Option<u64>,
    seen_bytes: u64,
    /// By this handle, since then.
    added_bytes: u64,
    refused_at: Option<Instant>,
}

impl Quota {
    pub fn see(&mut self, bytes: u64, stream_limit: Option<u64>) {
        if bytes < self.seen_bytes {
            self.refused_at = None;
        }
        (self.seen_bytes, self.added_bytes, self.stream_limit) = (bytes, 0, stream_limit);
    }

    pub fn needs_look(&self) -> bool {
        self.own_limit.is_some_and(|limit| {
            self.added_bytes > limit / LOOKS_PER_LIMIT || self.seen_bytes > limit
        })
    }

    /// An empty journal takes an entry of any size.
    pub fn admit(&mut self, bytes: usize) -> bool {
        let has_room = self.own_limit.is_none_or(|limit| self.bytes() <= limit);
        self.added_bytes += if has_room { bytes as u64 } else { 0 };
        has_room
    }

    /// NATS itself had no room for an entry.
    pub fn note_refusal(&mut self) {
        self.refused_at = Some(Instant::now());
    }

    pub fn fullness(&self) -> Fullness {
        let is_refused = self.refused_at.is_some_and(|at| at.elapsed() < REFUSAL_LIFE);
        match self.own_limit.into_iter().chain(self.stream_limit).min() {
            _ if is_refused => Fullness::Full,
            Some(limit) if self.bytes() > limit => Fullness::Full,
            Some(limit) if self.bytes() > limit / 2 => Fullness::Tight,
            _ => Fullness::Roomy,
        }
    }

    fn bytes(&self) -> u64 {
        self.seen_bytes + self.added_bytes
    }
}
