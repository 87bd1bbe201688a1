//! The work, memory and time that the reports of one cycle may take.

use std::time::Duration;

use ale::{Exception, Spec};
use stock::Stock;
use tokio::time::timeout;

use crate::{
    AleResult,
    inventory::{self, Sources},
    memory::{BYTES_PER_VALUE, Memory, Share},
};

/// The tags that they hold, and the values that they list.
const MAX_TAGS_AND_VALUES: usize = 3_000_000;
/// A step is one tag or item that one report looks at.
const MAX_STEPS: u64 = 20_000_000;
/// Trying so many patterns or places on a tag, one by one, is a further step.
const TRIES_PER_STEP: usize = 50;
/// Every tally is held against each.
const MAX_STOCK_READERS: usize = 10_000;
const MAX_TIME: Duration = Duration::from_secs(60);

/// What is left of [`MAX_TAGS_AND_VALUES`].
pub(crate) struct Budget {
    left: usize,
    share: Share,
}

impl Budget {
    pub fn new(memory: &Memory) -> Self {
        Self { left: MAX_TAGS_AND_VALUES, share: memory.share() }
    }

    pub fn spend(&mut self, amount: usize) -> AleResult<()> {
        self.left = self.left.checked_sub(amount).ok_or_else(|| {
            Exception::Implementation.because(format!(
                "a cycle's reports may hold {MAX_TAGS_AND_VALUES} tags and values; filter, or only count"
            ))
        })?;
        self.share.grow(amount * BYTES_PER_VALUE)
    }
}

/// Refuses a cycle that would be too much work, before any is done. `read` tags were read live.
pub(crate) async fn check_work(
    stock: &Stock,
    sources: &Sources,
    spec: &Spec,
    read: usize,
) -> AleResult<()> {
    if sources.place_count() > MAX_STOCK_READERS {
        let reason = format!("a spec may read {MAX_STOCK_READERS} stock readers");
        return Err(Exception::Implementation.because(reason));
    }
    let mut steps = 0;
    for report in &spec.reports {
        let items = inventory::items_to_read(stock, sources, spec, report).await;
        let tries = report.patterns_to_try() + sources.place_count() + spec.key_field_count();
        steps += (items + read as u64) * (1 + tries / TRIES_PER_STEP) as u64;
        if steps > MAX_STEPS {
            return Err(Exception::Implementation.because(format!(
                "a cycle's reports may look at {MAX_STEPS} tags together; ask for fewer reports, \
                 or count by patterns that leave the serial open"
            )));
        }
        tokio::task::yield_now().await;
    }
    Ok(())
}

pub(crate) async fn in_time<T>(work: impl Future<Output = AleResult<T>>) -> AleResult<T> {
    let late = || format!("a cycle's reports may take {} s to make", MAX_TIME.as_secs());
    let outcome = timeout(MAX_TIME, work).await;
    outcome.unwrap_or_else(|_| Err(Exception::Implementation.because(late())))
}
