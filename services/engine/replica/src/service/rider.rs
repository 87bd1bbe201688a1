//! Records that go into the journal in the same entry as a write, so that no crash can part them.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::entry::Write;

tokio::task_local! {
    static CURRENT: Rider;
}

/// Clones share everything.
#[derive(Debug, Clone, Default)]
pub struct Rider(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    waiting: Vec<Write>,
    has_left: bool,
}

impl Rider {
    /// Runs work whose next entry, whichever function journals it, takes the waiting records along.
    /// They are stored even if that entry is a command which is refused.
    pub async fn scope<T>(&self, work: impl Future<Output = T>) -> T {
        CURRENT.scope(self.clone(), work).await
    }

    /// Gives back those that were waiting.
    pub fn replace(&self, records: Vec<Write>) -> Vec<Write> {
        std::mem::replace(&mut self.0.lock().waiting, records)
    }

    /// Whether any of its records may be in the journal.
    pub fn has_left(&self) -> bool {
        self.0.lock().has_left
    }

    pub(super) fn take_current() -> Vec<Write> {
        let take = |rider: &Self| {
            let mut state = rider.0.lock();
            state.has_left |= !state.waiting.is_empty();
            std::mem::take(&mut state.waiting)
        };
        CURRENT.try_with(take).unwrap_or_default()
    }

    /// Their entry may not have been stored, so they go with the next one too.
    pub(super) fn give_back(records: Vec<Write>) {
        CURRENT.try_with(|rider| drop(rider.0.lock().waiting.splice(..0, records))).ok();
    }
}
