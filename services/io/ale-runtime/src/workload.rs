//! The work and the time that the reports of one cycle may take.

use std::time::Duration;

use ale::{Exception, Spec};
use stock::Stock;
use tokio::time::timeout;

use crate::{
    AleResult,
    inventory::{self, Sources},
};

/// A step is one tag or item that one report looks at.
const MAX_STEPS: u64 = 20_000_000;
/// Trying so many patterns or places on a tag, one by one, is a further step.
const TRIES_PER_STEP: usize = 50;
/// Every tally is held against each.
const MAX_STOCK_READERS: usize = 10_000;
const MAX_TIME: Duration = Duration::from_secs(60);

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
