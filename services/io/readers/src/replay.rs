//! Reads that an edge has held. They are located as they would have been at the time, apart from
//! the live reads that have overtaken them, and never reach an ALE cycle.

use std::{sync::Arc, time::Duration};

use intake::TagRead;
use stock::{Timestamp, WriteError};

use crate::{LiveRead, Locator, Readers, Spot};

/// In the reads' own time.
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

/// What is known so far from one stream of held reads.
#[derive(Debug, Default)]
pub struct Replay {
    locator: Locator,
    now: Duration,
    swept: Duration,
}

/// A read that its reader's definition must place.
pub struct HeldRead {
    pub read: TagRead,
    pub reader: Arc<str>,
    pub spot: Spot,
    /// When the edge got it.
    pub received_at: Timestamp,
}

impl Readers {
    /// Takes in the next reads of a stream, and returns once the journal has all that they change.
    pub async fn replay(
        &self,
        mut replay: Replay,
        reads: Vec<HeldRead>,
    ) -> Result<Replay, WriteError> {
        let arrival = |at: Timestamp| Duration::from_micros(at.0.max(0).cast_unsigned());
        let (arrivals, reads): (Vec<_>, Vec<_>) = (reads.into_iter())
            .map(|it| (arrival(it.received_at), LiveRead::new(&it.read, it.reader, it.spot)))
            .unzip();
        self.tell_listener(&reads).await?;
        let (Replay { locator, now, swept }, mut sightings) = (&mut replay, Vec::new());
        for (arrival, read) in arrivals.into_iter().zip(reads) {
            *now = arrival.max(*now);
            if *now >= *swept + SWEEP_INTERVAL {
                locator.sweep(*now, |_, _| None, &mut sightings);
                *swept = *now;
            }
            locator.observe(read, *now, &mut sightings);
        }
        locator.flush(*now, &mut sightings);
        self.record_late(&sightings).await.map(|()| replay)
    }
}
