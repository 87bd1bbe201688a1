use std::time::{Duration, Instant};

use anyhow::Result;

/// Some loads are at a limit of the service with so many items, and so cannot grow further.
pub(super) const MAX_ITEMS: u32 = 1_000_000;
const RUNS: usize = 3;

/// The times of one server's requests.
#[derive(Default)]
pub(super) struct Times(pub Vec<(&'static str, u32, &'static str, Duration)>);

impl Times {
    /// Notes the best of a few runs of a request that changes nothing.
    pub async fn best(
        &mut self,
        name: &'static str,
        size: (u32, &'static str),
        request: impl AsyncFn() -> Result<()>,
    ) -> Result<()> {
        let mut best = Duration::MAX;
        for _ in 0..RUNS {
            let started = Instant::now();
            request().await?;
            best = best.min(started.elapsed());
        }
        self.note(name, size, best);
        Ok(())
    }

    pub fn note(&mut self, name: &'static str, (size, unit): (u32, &'static str), time: Duration) {
        self.0.push((name, size, unit, time));
    }
}
