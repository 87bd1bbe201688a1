//! What a node and an edge both do with a reader's messages: mend their times, and keep its health.

use std::{collections::HashMap, sync::Arc, time::Duration};

use intake::{IntakeError, TagRead};
use parking_lot::Mutex;
use stock::Timestamp;
use tokio::time::Instant;

use crate::{Broker, Notes, ReaderStatus, health::Health, part::Part};

/// The times that a clock which has been set may tell, in microseconds: from the start of 2020.
const EARLIEST_TIME: i64 = 1_577_836_800_000_000;
const MAX_UNREMARKED_LEAD: i64 = 5_000_000;
/// Wrong times that are further apart than this are not one clock's.
const MAX_BATCH_SPAN: i64 = 60_000_000;

pub type Statuses = HashMap<Arc<str>, ReaderStatus>;

/// A message's good reads, and the numbers and reasons of its bad ones.
pub type Sorted = (Vec<TagRead>, Vec<(u64, String)>);

pub struct Reception {
    pub(crate) broker: Option<Broker>,
    /// Tells its sessions at the broker from those of others.
    pub(crate) client: String,
    health: Mutex<HashMap<Arc<str>, Health>>,
    started: Instant,
}

/// Whether a clock that is right could have told this time.
pub fn is_plausible(at: Timestamp, now: Timestamp) -> bool {
    at.0 >= EARLIEST_TIME && !at.is_too_far_beyond(now)
}

impl Reception {
    pub fn new(broker: Option<Broker>, client: String) -> Self {
        Self { broker, client, health: Mutex::default(), started: Instant::now() }
    }

    pub fn has_broker(&self) -> bool {
        self.broker.is_some()
    }

    pub fn note_error(&self, name: &Arc<str>, error: impl ToString) {
        let error = error.to_string();
        self.with_health(name, |health| {
            if health.status.last_error.as_ref() != Some(&error) {
                tracing::warn!("reader {name}: {error}");
            }
            health.status.last_error = Some(error);
        });
    }

    /// Reads a message that a reader has posted or published, and notes what was amiss in it.
    pub fn read(&self, name: &Arc<str>, message: &[u8]) -> Result<Sorted, IntakeError> {
        let events = intake::read_events(message)
            .inspect_err(|error| self.note_unreadable(name, error.to_string()))?;
        events.parts.into_iter().for_each(|(part, works)| self.note_part(name, part.into(), works));
        self.with_health(name, |health| health.notes.cabled.extend(events.ports_that_have_read));
        if events.has_lost_reads {
            self.note_gap(name);
        }
        let (mut reads, mut rejected) = (Vec::new(), Vec::new());
        for (number, read) in events.reads {
            match read {
                Ok(read) => reads.push(read),
                Err(reason) => rejected.push((number, reason.0)),
            }
        }
        metrics::counter!("stockmesh_rejected_rows_total").increment(rejected.len() as u64);
        let mut rejection =
            rejected.first().map(|(_, reason)| format!("a read was rejected: {reason}"));
        if let Some(error) = events.not_understood {
            self.note_unreadable(name, error);
            rejection = None;
        }
        if let Some(warning) = events.warning.or(rejection) {
            self.note_warning(name, warning);
        }
        Ok((reads, rejected))
    }

    /// Notes that so many of its reads have been taken; even none shows that it is alive.
    pub fn note_taken(&self, name: &Arc<str>, reads: usize) {
        self.with_health(name, |health| health.hear(self.now(), reads));
        metrics::counter!("stockmesh_live_reads_total").increment(reads as u64);
    }

    /// What has happened to it since the last call.
    pub fn take_notes(&self, name: &Arc<str>) -> Notes {
        self.with_health(name, |health| std::mem::take(&mut health.notes))
    }

    /// Puts back notes that may not have reached the locator.
    pub fn restore_notes(&self, name: &Arc<str>, notes: Notes) {
        self.with_health(name, |health| health.notes.restore(notes));
    }

    /// Takes in the notes that an edge has made of it.
    pub fn add_notes(&self, name: &Arc<str>, notes: Notes) {
        self.with_health(name, |health| health.notes.append(notes));
    }

    /// Takes in how an edge finds it.
    pub fn note_remote(&self, name: &Arc<str>, edge: &str, status: ReaderStatus) {
        self.with_health(name, |health| health.hear_edge(edge, self.now(), status));
    }

    /// Of one reader, or of all. `own_name` is that of this node or edge.
    pub fn statuses(&self, only: Option<&str>, own_name: &str) -> Statuses {
        (self.health.lock().iter())
            .filter(|(name, _)| only.is_none_or(|only| only == &***name))
            .map(|(name, health)| (name.clone(), health.status(self.now(), own_name)))
            .collect()
    }

    /// Forgets the readers that have been removed.
    pub fn retain(&self, is_defined: impl Fn(&str) -> bool) {
        self.health.lock().retain(|name, _| is_defined(name));
    }

    /// Moves the times that cannot be right, all by one step, so that the last is now.
    pub fn correct_clock(&self, name: &Arc<str>, reads: &mut [TagRead]) {
        let (now, mut wrong) = (Timestamp::now(), Vec::new());
        for read in reads.iter_mut().filter(|read| read.location.is_none()) {
            if !self.check_time(name, read.at, now) {
                wrong.push(&mut read.at.0);
            } else if read.at.0 > now.0 + MAX_UNREMARKED_LEAD {
                let seconds = (read.at.0 - now.0) / 1_000_000;
                self.note_warning(
                    name,
                    format!("its clock is {seconds} s ahead, which holds tags at its place"),
                );
            }
        }
        let last = wrong.iter().map(|at| **at).max().unwrap_or_default();
        for at in wrong {
            let before = last.checked_sub(*at).filter(|before| *before <= MAX_BATCH_SPAN);
            *at = now.0 - before.unwrap_or(0);
        }
    }

    /// Whether a time by the reader's clock could be right. If not, the reader gets a warning.
    pub(crate) fn check_time(&self, name: &Arc<str>, said: Timestamp, now: Timestamp) -> bool {
        let is_plausible = is_plausible(said, now);
        if !is_plausible {
            self.note_warning(
                name,
                format!("its clock said {said}, so its reads got the time of arrival"),
            );
        }
        is_plausible
    }

    /// Notes that a part of a reader, such as an antenna, has stopped working or works again.
    pub(crate) fn note_part(&self, name: &Arc<str>, part: Part, works: bool) {
        // Whether another part matters is known only where its tags are located.
        if !works && matches!(part, Part::Radio | Part::Inventory) {
            self.note_warning(name, part.stopped_warning());
        }
        self.with_health(name, |health| health.notes.set_part(part, works));
    }

    /// Notes that some of its reads may not have reached us, so that its time-out starts anew.
    pub(crate) fn note_gap(&self, name: &Arc<str>) {
        self.with_health(name, |health| health.notes.is_interrupted = true);
    }

    fn note_unreadable(&self, name: &Arc<str>, error: String) {
        metrics::counter!("stockmesh_unreadable_messages_total").increment(1);
        self.note_error(name, error);
        self.note_gap(name);
    }

    pub(crate) fn note_warning(&self, name: &Arc<str>, warning: String) {
        metrics::counter!("stockmesh_reader_warnings_total").increment(1);
        self.with_health(name, |health| health.status.warning = Some(warning));
    }

    pub(crate) fn with_health<T>(
        &self,
        name: &Arc<str>,
        change: impl FnOnce(&mut Health) -> T,
    ) -> T {
        change(self.health.lock().entry(name.clone()).or_default())
    }

    pub(crate) fn now(&self) -> Duration {
        self.started.elapsed()
    }
}
