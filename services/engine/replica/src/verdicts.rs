use std::collections::VecDeque;

use bytes::Bytes;
use parking_lot::Mutex;
use uuid::Uuid;

/// Far more than can be waiting for their verdicts at one time.
const MAX_RECENT_VERDICTS: usize = 4096;

/// The verdicts on the last commands that a node has decided, for whoever sent them and is waiting.
#[derive(Default)]
pub(crate) struct RecentVerdicts(Mutex<VecDeque<(Uuid, Bytes)>>);

impl RecentVerdicts {
    pub fn get(&self, command: Uuid) -> Option<Bytes> {
        self.0.lock().iter().find(|(id, _)| *id == command).map(|(_, verdict)| verdict.clone())
    }

    pub fn note(&self, command: Uuid, verdict: Bytes) {
        let mut all = self.0.lock();
        all.truncate(MAX_RECENT_VERDICTS - 1);
        all.push_front((command, verdict));
    }

    /// Takes over those of a copy, whose shards this node now answers for.
    pub fn take_over(&self, other: &Self) {
        self.0.lock().append(&mut other.0.lock());
    }
}
