//! The made-up clock, which tokio's timers and `Timestamp::now` both follow.
//!
//! It stands still while anything has work to do, and otherwise jumps to the next timer. So a slow
//! machine causes no time-out, and a wait takes no real time.

use std::{fs, io, path::Path, process, sync::OnceLock, thread, time::Duration};

use anyhow::{Result, ensure};
use tokio::{
    runtime::{Builder, Handle, Runtime},
    time::Instant,
};
use values::Timestamp;

/// 2026-06-01T12:00:00Z.
const START: Timestamp = Timestamp(1_780_315_200_000_000);
const THREADS: &str = "/proc/self/task";
const NAP: Duration = Duration::from_micros(50);

static ORIGIN: OnceLock<(Handle, Instant)> = OnceLock::new();

/// It must be made and driven on the process's main thread.
pub fn runtime() -> Result<Runtime> {
    ensure!(Path::new(THREADS).is_dir(), "the made-up clock needs Linux's {THREADS}");
    let runtime = (Builder::new_current_thread().enable_all().start_paused(true))
        .on_thread_park(wait_for_other_threads)
        .build()?;
    ORIGIN.get_or_init(|| (runtime.handle().clone(), runtime.block_on(async { Instant::now() })));
    Timestamp::follow(now);
    Ok(runtime)
}

fn now() -> Timestamp {
    let elapsed = ORIGIN.get().map_or(Duration::ZERO, |(runtime, origin)| {
        let _within = runtime.enter();
        origin.elapsed()
    });
    Timestamp(START.0 + elapsed.as_micros() as i64)
}

/// Tokio moves its clock as soon as no task can run. It knows nothing of SQLite's threads, and
/// would time out whoever waits for one.
fn wait_for_other_threads() {
    let metrics = Handle::current().metrics();
    let has_woken_a_task = || metrics.global_queue_depth() > 0;
    for naps in 0_u32.. {
        // Looking at the threads is dear, so it is done ever more rarely.
        let is_due = naps.is_power_of_two() || naps % 64 == 63;
        let are_idle = is_due && !has_woken_a_task() && are_idle().unwrap_or(false);
        if has_woken_a_task() {
            // Tokio does not park, and so leaves the clock alone, if it has a task of this thread's.
            tokio::spawn(async {});
            return;
        }
        if are_idle {
            return;
        }
        thread::sleep(NAP);
    }
}

/// It fails if a thread ends meanwhile.
fn are_idle() -> io::Result<bool> {
    let main = process::id().to_string();
    for thread in fs::read_dir(THREADS)? {
        let thread = thread?.path();
        if !thread.ends_with(&main) && !is_idle(&thread)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A thread that sleeps for a fixed time is SQLite waiting for a lock, and so is at work.
fn is_idle(thread: &Path) -> io::Result<bool> {
    let status = fs::read_to_string(thread.join("stat"))?;
    let is_asleep = status.rsplit_once(") ").is_some_and(|(_, rest)| rest.starts_with('S'));
    let waits_in = || fs::read_to_string(thread.join("wchan")).unwrap_or_default();
    Ok(is_asleep && !waits_in().contains("nanosleep"))
}
