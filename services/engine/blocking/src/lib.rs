//! Runs long work within a task, on any of tokio's runtimes.

use tokio::runtime::{Handle, RuntimeFlavor};

/// Runs work that takes long, and leaves the tasks that wait for this thread to another.
///
/// Tokio's own panics on a runtime of one thread, which is the only kind with a made-up clock.
pub fn block_in_place<T>(work: impl FnOnce() -> T) -> T {
    if Handle::try_current().is_ok_and(|it| it.runtime_flavor() == RuntimeFlavor::CurrentThread) {
        return work();
    }
    #[expect(clippy::disallowed_methods, reason = "this is its replacement")]
    tokio::task::block_in_place(work)
}

/// The same for work that is mostly too short for the handover to pay.
pub fn aside<T>(is_long: bool, work: impl FnOnce() -> T) -> T {
    if is_long { block_in_place(work) } else { work() }
}
