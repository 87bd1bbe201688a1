use std::{
    fmt,
    str::FromStr,
    sync::{
        OnceLock,
        atomic::{AtomicI64, Ordering},
    },
};

use chrono::{DateTime, SecondsFormat, Utc};
use serde::{Deserialize, Serialize};

use crate::text::InvalidValue;

static MADE_UP_CLOCK: OnceLock<fn() -> Timestamp> = OnceLock::new();

/// Microseconds since 1970 in UTC. It is shown as RFC 3339.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Timestamp(pub i64);

impl Timestamp {
    /// Before every real time.
    pub const NEVER: Self = Self(i64::MIN);
    /// After every real time.
    pub const END: Self = Self(i64::MAX);

    /// One wrong clock must not pin an item in place until that time comes.
    pub const MAX_MINUTES_AHEAD: i64 = 5;
    pub const DAY: i64 = 86_400_000_000;

    /// Always later than the last call's, so that of two undated writes the second wins.
    pub fn now() -> Self {
        static LATEST: AtomicI64 = AtomicI64::new(0);
        let clock = MADE_UP_CLOCK.get().map_or_else(|| Utc::now().timestamp_micros(), |it| it().0);
        let next = |latest: i64| clock.max(latest + 1);
        Self(next(LATEST.update(Ordering::Relaxed, Ordering::Relaxed, next)))
    }

    /// For tests: replaces the system's clock in the whole process. Only the first call counts.
    pub fn follow(clock: fn() -> Self) {
        MADE_UP_CLOCK.get_or_init(|| clock);
    }

    pub fn is_too_far_beyond(self, now: Self) -> bool {
        self.0.saturating_sub(now.0) > Self::MAX_MINUTES_AHEAD * 60_000_000
    }

    /// In UTC.
    pub fn midnight_days_ago(days: i64) -> Self {
        Self((Self::now().0 / Self::DAY - days) * Self::DAY)
    }

    pub fn to_utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp_micros(self.0).unwrap_or_default()
    }
}

impl FromStr for Timestamp {
    type Err = InvalidValue;

    /// Reads RFC 3339. A query string turns a zone's bare `+` into a space, so that is taken too.
    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let with_plus = text.trim().rsplit_once(' ').map(|(time, zone)| format!("{time}+{zone}"));
        let time = [text.trim()].into_iter().chain(with_plus.as_deref()).find_map(|spelling| {
            DateTime::parse_from_rfc3339(spelling).ok().map(|it| Self(it.timestamp_micros()))
        });
        time.ok_or_else(|| InvalidValue::new(text, "is not a time like 2026-03-01T09:30:00Z"))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_utc().to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}
