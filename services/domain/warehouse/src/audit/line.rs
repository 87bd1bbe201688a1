//! The line of a request that is running.

use std::sync::Arc;

use parking_lot::Mutex;
use replica::Rider;
use stock::Write;

use super::entry::{AuditEntry, Deed, LineId, Progress};
use crate::Warehouse;

/// So many are in the line itself, so that a page of the log needs no other record.
pub(super) const THINGS_IN_LINE: usize = 5;

/// Clones share everything.
#[derive(Clone)]
pub struct AuditLine {
    id: LineId,
    entry: Arc<Mutex<AuditEntry>>,
    rider: Rider,
}

impl AuditLine {
    pub fn begin(entry: AuditEntry) -> Self {
        let id = LineId::new(entry.at);
        let entry = AuditEntry { id: Some(id), progress: Progress::Begun, ..entry };
        let line = Self { id, entry: Arc::new(entry.into()), rider: Rider::default() };
        line.rider.replace(id.line_writes(&line.entry.lock()));
        line
    }

    pub fn id(&self) -> LineId {
        self.id
    }

    /// The first thing that the work journals takes the line along.
    pub async fn scope<T>(&self, work: impl Future<Output = T>) -> T {
        self.rider.scope(work).await
    }

    /// Whether the work has journalled anything.
    pub fn has_left(&self) -> bool {
        self.rider.has_left()
    }

    /// Changes what it says. That rides with the next entry, or is written at its end.
    pub fn amend(&self, change: impl FnOnce(&mut AuditEntry)) {
        let mut entry = self.entry.lock();
        let before = entry.clone();
        change(&mut entry);
        if *entry != before {
            self.wait_with(self.id.line_writes(&entry));
        }
    }

    /// Says what the request is about to do.
    pub fn tell(&self, mut deed: Deed) {
        self.wait_with(self.id.thing_writes(&deed.things));
        deed.things.truncate(THINGS_IN_LINE);
        self.amend(|entry| entry.deed = deed);
    }

    /// The work goes on without a line.
    pub fn withdraw(&self) {
        self.rider.replace(Vec::new());
        self.entry.lock().progress = Progress::Refused;
    }

    /// These take the place of waiting records with their keys, and come first.
    fn wait_with(&self, mut writes: Vec<Write>) {
        let mut waiting = self.rider.replace(Vec::new());
        if let Some(Write::Put(_, line, _)) = writes.first() {
            waiting.retain(|it| !matches!(it, Write::Put(_, key, _) if key == line));
        }
        writes.append(&mut waiting);
        self.rider.replace(writes);
    }
}

impl Warehouse {
    /// Says how the request ended. If that cannot be stored, the line goes on saying `Begun`.
    pub async fn end_line(&self, line: AuditLine, progress: Progress) {
        let is_withdrawn = line.entry.lock().progress == Progress::Refused;
        if is_withdrawn || progress == Progress::Refused {
            line.rider.replace(Vec::new());
            if !line.has_left() {
                return;
            }
        }
        line.amend(|entry| entry.progress = progress);
        let waiting = line.rider.replace(Vec::new());
        if !waiting.is_empty() && self.stock().write(&waiting).await.is_err() {
            metrics::counter!("stockmesh_unlogged_changes_total").increment(1);
        }
    }
}
