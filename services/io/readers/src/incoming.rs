//! What one request, reader's message or edge's delivery brings, sorted by where it must go. No I/O.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use intake::TagRead;
use stock::{Sighting, Timestamp};

use crate::{LiveRead, Locator, Spot};

/// In the held reads' own time.
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Incoming {
    /// Reads that name their location, and departures. They are always journalled.
    pub(crate) placed: Vec<Sighting>,
    /// As `placed`, from an edge. Its delivery must not fail for a container whose home is down.
    pub(crate) forwarded: Vec<Sighting>,
    /// Fixed readers' reads that an edge has held. They are too late for ALE, but not for a stocktake.
    pub(crate) held: Vec<LiveRead>,
    /// By reader. One that has no reads has still shown that it is alive.
    pub(crate) live: BTreeMap<Arc<str>, Vec<TagRead>>,
}

/// A read that an edge has held, at the place that its reader's definition gave it then.
pub struct HeldRead {
    pub read: TagRead,
    pub reader: Arc<str>,
    pub spot: Spot,
    /// When the edge got it.
    pub received_at: Timestamp,
}

/// What is known so far from one stream of held reads. They are located as they would have been at
/// the time, apart from the live reads that have overtaken them.
#[derive(Debug, Default)]
pub struct Replay {
    locator: Locator,
    now: Duration,
    swept: Duration,
}

impl Incoming {
    /// Rows that each name a location, a defined reader or both. `sender` is a reader that has been
    /// heard even if no row names it.
    pub fn rows(reads: Vec<TagRead>, sender: Option<Arc<str>>) -> Self {
        let live = sender.map(|name| (name, Vec::new())).into_iter().collect();
        let mut incoming = Self { live, ..Self::default() };
        for read in reads {
            if let Some(reader) = read.reader.clone() {
                if read.location.is_none() {
                    incoming.add_live(reader, [read]);
                    continue;
                }
                incoming.add_live(reader, [read.clone()]);
            }
            incoming.placed.extend(read.into_sighting());
        }
        incoming
    }

    /// One reader's own message.
    pub fn message(reader: Arc<str>, reads: Vec<TagRead>) -> Self {
        Self { live: [(reader, reads)].into(), ..Self::default() }
    }

    pub fn departures(rows: &[TagRead]) -> Self {
        Self { placed: rows.iter().map(TagRead::departure).collect(), ..Self::default() }
    }

    /// The reads that name their location, and the departures.
    pub fn placed(&self) -> &[Sighting] {
        &self.placed
    }

    pub fn add_live(&mut self, reader: Arc<str>, reads: impl IntoIterator<Item = TagRead>) {
        self.live.entry(reader).or_default().extend(reads);
    }

    /// Adds a read from an edge that names its location.
    pub fn add_forwarded(&mut self, read: TagRead) {
        self.forwarded.extend(read.into_sighting());
    }

    /// Adds the next reads of a stream. The replay has folded them, so it may be continued only if
    /// they are then ingested.
    pub fn add_held(&mut self, replay: &mut Replay, reads: Vec<HeldRead>) {
        let Replay { locator, now, swept } = replay;
        for HeldRead { read, reader, spot, received_at } in reads {
            *now = Duration::from_micros(received_at.0.max(0).cast_unsigned()).max(*now);
            if *now >= *swept + SWEEP_INTERVAL {
                locator.sweep(*now, |_, _| None, &mut self.forwarded);
                *swept = *now;
            }
            let read = LiveRead::new(&read, reader, spot);
            self.held.push(read.clone());
            locator.observe(read, *now, &mut self.forwarded);
        }
        locator.flush(*now, &mut self.forwarded);
    }
}
