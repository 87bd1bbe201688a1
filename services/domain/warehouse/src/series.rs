//! How the count of the stock has changed over time.

use stock::{InvalidValue, Routed, Scope, Timestamp};

use crate::Warehouse;

const DAY_SECONDS: u64 = 24 * 3600;
const DEFAULT_DAYS: i64 = 30;
const MAX_TIMES: usize = 400;

/// Evenly spaced times in the past, and then the present.
#[derive(Clone)]
pub struct Series {
    past: Vec<Timestamp>,
    now: Timestamp,
}

impl Series {
    /// By default it has each of the last 30 midnights in UTC, and today's.
    pub fn until_now(
        from: Option<Timestamp>,
        step_seconds: Option<u64>,
    ) -> Result<Self, InvalidValue> {
        let microseconds =
            |seconds: u64| i64::try_from(seconds.saturating_mul(1_000_000)).unwrap_or(i64::MAX);
        let (now, day) = (Timestamp::now(), microseconds(DAY_SECONDS));
        let from = from.unwrap_or(Timestamp((now.0 / day - DEFAULT_DAYS) * day));
        let step = microseconds(step_seconds.unwrap_or(DAY_SECONDS));
        let times =
            std::iter::successors(Some(from), |time| time.0.checked_add(step).map(Timestamp));
        let past = Vec::from_iter(times.take_while(|time| *time < now).take(MAX_TIMES + 1));
        if past.len() > MAX_TIMES {
            return Err(
                format!("from and step give more than the limit of {MAX_TIMES} times").into()
            );
        }
        Ok(Self { past, now })
    }
}

impl Warehouse {
    /// The oldest first. Times whose history is no longer kept are left out.
    pub async fn count_over_time(
        &self,
        scope: &Scope,
        series: Series,
    ) -> Routed<Vec<(Timestamp, u64)>> {
        let (Series { mut past, now }, stock) = (series, self.stock());
        let horizon = stock.current_catalogue(|all| all.horizon());
        past.retain(|time| *time >= horizon);
        let mut counts = stock.counts_at(scope, &past).await;
        let present = counts.absorb(stock.count(scope).await);
        counts.map(|counts| past.into_iter().zip(counts).chain([(now, present)]).collect())
    }
}
