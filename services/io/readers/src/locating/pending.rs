//! The sightings that the locator has decided, and that the journal has yet to confirm.
//!
//! The locator is unlocked while they are appended, so another reader's read may meanwhile be folded
//! into one of them. That reader then waits for the same write, and sends it again if it fails.

use std::{
    collections::BTreeMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use async_trait::async_trait;
use epc::Identity;
use foldhash::{HashMap, HashSet};
use futures_util::future::try_join_all;
use stock::{Sighting, Stock, WriteError};
use tokio::sync::OnceCell;

/// Where the locator's sightings go. It is the [`Stock`], but for tests that stall or fail a write.
#[async_trait]
pub trait SightingJournal: Send + Sync {
    /// Returns once they are on disk. The same sightings may be appended twice.
    async fn append(&self, sightings: &[Sighting]) -> Result<(), WriteError>;
}

#[async_trait]
impl SightingJournal for Stock {
    async fn append(&self, sightings: &[Sighting]) -> Result<(), WriteError> {
        self.record_alone(sightings).await
    }
}

pub(super) struct PendingWrite {
    sightings: Vec<Sighting>,
    /// One caller at a time appends. If it fails or is cancelled, the next that waits does.
    confirmed: OnceCell<()>,
    has_author: AtomicBool,
}

/// The write that a caller has decided. If this is dropped before the write is confirmed, as when the
/// journal fails or a client hangs up, others will send it.
pub(super) struct OwnWrite(pub Arc<PendingWrite>);

#[derive(Default)]
pub(super) struct PendingWrites {
    /// By number, in the order of deciding.
    writes: BTreeMap<u64, Arc<PendingWrite>>,
    /// The numbers of the writes that each tag is in.
    by_tag: HashMap<Identity, Vec<u64>>,
    last_number: u64,
}

impl PendingWrites {
    pub fn add(&mut self, sightings: Vec<Sighting>) -> Option<OwnWrite> {
        if sightings.is_empty() {
            return None;
        }
        self.last_number += 1;
        for sighting in &sightings {
            self.by_tag.entry(sighting.epc.identity.clone()).or_default().push(self.last_number);
        }
        let write = PendingWrite { sightings, confirmed: OnceCell::new(), has_author: true.into() };
        let write = self.writes.entry(self.last_number).or_insert(write.into());
        Some(OwnWrite(write.clone()))
    }

    pub fn forget_confirmed(&mut self) {
        let before = self.writes.len();
        self.writes.retain(|_, write| !write.confirmed.initialized());
        if self.writes.is_empty() {
            self.by_tag = HashMap::default();
        } else if self.writes.len() < before {
            self.by_tag.retain(|_, numbers| {
                numbers.retain(|number| self.writes.contains_key(number));
                !numbers.is_empty()
            });
        }
    }

    /// The writes that a read of one of these tags could be folded into.
    pub fn about<'a>(&self, tags: impl Iterator<Item = &'a Identity>) -> Vec<Arc<PendingWrite>> {
        let numbers = HashSet::from_iter(tags.filter_map(|tag| self.by_tag.get(tag)).flatten());
        let writes = self.writes.iter().filter(|(number, _)| numbers.contains(number));
        writes.map(|(_, write)| write.clone()).collect()
    }

    /// The writes that failed, or were given up half way.
    pub fn abandoned(&self) -> Vec<Arc<PendingWrite>> {
        let is_abandoned = |write: &&Arc<PendingWrite>| {
            !write.has_author.load(Ordering::Acquire) && !write.confirmed.initialized()
        };
        self.writes.values().filter(is_abandoned).cloned().collect()
    }
}

/// Returns once the journal has all of these writes, whoever has sent them.
pub(super) async fn confirm(
    writes: &[Arc<PendingWrite>],
    journal: &dyn SightingJournal,
) -> Result<(), WriteError> {
    let mut appends = Vec::with_capacity(writes.len());
    for write in writes {
        appends.push(write.confirmed.get_or_try_init(|| journal.append(&write.sightings)));
    }
    try_join_all(appends).await.map(drop)
}

impl OwnWrite {
    pub fn sightings(&self) -> &[Sighting] {
        &self.0.sightings
    }
}

impl Drop for OwnWrite {
    fn drop(&mut self) {
        self.0.has_author.store(false, Ordering::Release);
    }
}
