//! Runs an evaluation without holding up other requests, and ends it when nobody waits for it.

use std::{sync::Arc, time::Duration};

use tokio::{sync::Semaphore, time::Instant};
use xmltree::xpath::{Budget, Limit};

pub(crate) const MAX_QUERY_TIME: Duration = Duration::from_secs(8);
/// Each may take a few hundred megabytes.
static LONG_EVALUATIONS: Semaphore = Semaphore::const_new(6);

/// Gives the result, and the steps that it took.
pub(crate) async fn compute<T: Send + 'static>(
    work: impl Fn(&Budget<'_>) -> Result<T, Limit> + Send + 'static,
) -> Result<(T, u64), Limit> {
    let run = move |is_late: &dyn Fn() -> bool| {
        let budget = Budget::new(is_late);
        work(&budget).map(|value| (value, budget.spent()))
    };
    // Most are over before they first look at the clock, and need no thread.
    match run(&|| true) {
        Err(Limit::Time) => {}
        outcome => return outcome,
    }
    let (permit, waiter) = (LONG_EVALUATIONS.acquire().await, Arc::new(()));
    let (waited_for, deadline) = (Arc::downgrade(&waiter), Instant::now() + MAX_QUERY_TIME);
    let task = tokio::task::spawn_blocking(move || {
        let _permit = permit;
        run(&|| waited_for.strong_count() == 0 || Instant::now() > deadline)
    });
    task.await.unwrap_or(Err(Limit::Time))
}
