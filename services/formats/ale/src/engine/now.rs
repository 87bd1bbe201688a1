use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};

/// One moment on two clocks. Lengths are measured on the first, which never steps.
#[derive(Debug, Clone, Copy)]
pub struct Now {
    pub elapsed: Duration,
    pub utc: DateTime<Utc>,
}

impl Now {
    /// An earlier moment.
    pub(super) fn back_to(self, elapsed: Duration) -> Self {
        let ago = TimeDelta::from_std(self.elapsed.saturating_sub(elapsed)).unwrap_or_default();
        Self { elapsed, utc: self.utc - ago }
    }

    pub(super) fn elapsed_at(self, utc: DateTime<Utc>) -> Duration {
        let apart = (utc - self.utc).abs().to_std().unwrap_or_default();
        if utc >= self.utc { self.elapsed + apart } else { self.elapsed.saturating_sub(apart) }
    }
}
