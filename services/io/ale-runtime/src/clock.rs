use std::time::Duration;

use ale::Now;
use chrono::{DateTime, TimeDelta, Utc};

/// A greater difference means that the wall clock was set.
const MAX_DRIFT: TimeDelta = TimeDelta::milliseconds(200);

/// Derives the time of day from the steady clock. Were the two read apart, a clock trigger and a
/// duration that end together would come in either order, and a cycle could miss its start.
#[derive(Debug, Default)]
pub(crate) struct Clock {
    start: DateTime<Utc>,
}

impl Clock {
    pub fn now(&mut self, elapsed: Duration, wall: DateTime<Utc>) -> Now {
        if (self.start + elapsed - wall).abs() > MAX_DRIFT {
            self.start = wall - elapsed;
        }
        Now { elapsed, utc: self.start + elapsed }
    }
}
