//! Fixed readers feed the open stocktakes of the places where they read.

use std::collections::HashSet;

use epc::Epc;
use stock::{Key, Path, Timestamp, WriteError};
use uuid::Uuid;

use super::{
    Kind, Listening, Scan, State, Stocktake, UNFINISHED,
    log::{self, Entry, Source},
    model::MAX_ITEMS,
};
use crate::Warehouse;

/// A fixed reader's read, at the place that the reader's definition gives it.
#[derive(Debug, Clone, Copy)]
pub struct FixedRead<'a> {
    pub reader: &'a str,
    pub epc: &'a Epc,
    pub at: Timestamp,
    pub place: &'a Path,
}

impl Stocktake {
    fn takes(&self, read: &FixedRead<'_>) -> Option<Scan> {
        let is_ours =
            self.plan.readers.as_ref().is_none_or(|all| all.iter().any(|it| **it == *read.reader));
        (is_ours && read.at >= self.started_at && read.place.is_within(&self.plan.location))
            .then(|| Scan { epc: read.epc.clone(), at: read.at, location: read.place.clone() })
    }
}

impl Warehouse {
    /// Adds reads to the open stocktakes that they belong to, and returns once the journal has them.
    pub async fn count_fixed_reads(&self, reads: &[FixedRead<'_>]) -> Result<(), WriteError> {
        for (id, kind, scans) in self.new_scans(reads) {
            // While a home is down the reader must go on. It reads these tags again.
            let Ok(reads) = self.reads_of(kind, scans, Source::Live).await else { continue };
            self.stock().write(&log::writes(id, &reads, Entry::Reads)).await?;
            if let Some((_, told)) = self.0.listening.lock().open.get_mut(&id) {
                told.extend(reads.into_iter().map(|read| read.scan.epc.identity));
            }
        }
        Ok(())
    }

    fn new_scans(&self, reads: &[FixedRead<'_>]) -> Vec<(Uuid, Kind, Vec<Scan>)> {
        let Listening { changes, open } = &mut *self.0.listening.lock();
        if changes.borrow_and_update().has_changed() {
            let mut before = std::mem::take(open);
            let unfinished = self.shared_under::<Stocktake>(&Key::of(UNFINISHED)).into_iter();
            for (it, _) in unfinished.filter(|(it, _)| it.state == State::Open) {
                open.insert(it.id, before.remove(&it.id).unwrap_or((it, HashSet::new())));
            }
        }
        let news = open.values().filter(|(_, told)| (told.len() as u64) < 2 * MAX_ITEMS).map(
            |(it, told)| {
                let mut met = HashSet::new();
                let new = reads.iter().filter(|read| !told.contains(&read.epc.identity));
                let scans = new.filter_map(|read| it.takes(read));
                (
                    it.id,
                    it.plan.kind,
                    Vec::from_iter(scans.filter(|scan| met.insert(scan.epc.identity.clone()))),
                )
            },
        );
        news.filter(|(.., scans)| !scans.is_empty()).collect()
    }
}
