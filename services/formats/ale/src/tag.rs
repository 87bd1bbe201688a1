use std::sync::Arc;

use chrono::{DateTime, Utc};
use epc::Epc;

/// A tag, with the memory that its reads carried.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tag {
    pub epc: Epc,
    /// The TID and user banks from their start, in hex.
    pub tid: Option<Arc<str>>,
    pub user: Option<Arc<str>>,
    pub first_seen: DateTime<Utc>,
    pub last_seen: DateTime<Utc>,
}

impl Tag {
    pub fn new(epc: Epc, at: DateTime<Utc>) -> Self {
        Self { epc, tid: None, user: None, first_seen: at, last_seen: at }
    }

    /// The length of its banks in hex.
    pub fn memory_digits(&self) -> usize {
        [&self.tid, &self.user].into_iter().flatten().map(|bank| bank.len()).sum()
    }

    /// Takes in another read of the same tag. A bank that it lacks stays as it was.
    pub fn merge(&mut self, read: &Self) {
        self.first_seen = self.first_seen.min(read.first_seen);
        self.last_seen = self.last_seen.max(read.last_seen);
        for (own, new) in [(&mut self.tid, &read.tid), (&mut self.user, &read.user)] {
            if new.is_some() {
                own.clone_from(new);
            }
        }
    }
}
