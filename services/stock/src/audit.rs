//! What a database has, boiled down so that it can be held against its tallies and other copies.

use std::collections::BTreeMap;

use cluster::Position;
use overlay::Slice;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tokio::sync::{mpsc, oneshot};

use crate::{
    Timestamp, ledger,
    placement::Placement,
    retention,
    store::{Change, Exported, Store, StoreError, StoreResult, Traced},
    tally::TallyKey,
};

const ROWS_IN_FLIGHT: usize = 1024;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Audit {
    pub position: Position,
    pub items: u64,
    pub definitions: Sum,
    pub slices: BTreeMap<Slice, Sum>,
    /// The tallies that are wrong, each with what it should be.
    pub corrections: Vec<(Slice, TallyKey, u64)>,
}

/// The sum of some rows' hashes, which their order does not change.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sum(u128);

impl Sum {
    fn add(&mut self, row: &impl Serialize) {
        let hash = Sha256::digest(postcard::to_stdvec(row).unwrap_or_default());
        self.0 = self.0.wrapping_add(hash.first_chunk().map_or(0, |it| u128::from_be_bytes(*it)));
    }
}

/// `begun` is dropped once the database's moment is fixed.
pub(crate) async fn audit(
    store: &dyn Store,
    placement: Placement,
    slices: &[Slice],
    begun: Option<oneshot::Sender<()>>,
) -> StoreResult<Audit> {
    let (sender, rows) = mpsc::channel(ROWS_IN_FLIGHT);
    let sum = sum_up(rows, placement, slices, begun);
    Ok(tokio::try_join!(store.export(slices, sender), sum)?.1)
}

async fn sum_up(
    mut rows: mpsc::Receiver<Exported>,
    placement: Placement,
    slices: &[Slice],
    begun: Option<oneshot::Sender<()>>,
) -> StoreResult<Audit> {
    let Some(Exported::Start(loaded)) = rows.recv().await else {
        return Err(StoreError("it cannot be read".into()));
    };
    drop(begun);
    let sums = slices.iter().map(|slice| (*slice, Sum::default())).collect();
    let mut audit = Audit { position: loaded.position, slices: sums, ..Audit::default() };
    // Each node forgets old history in its own time.
    let mut horizon = Timestamp::NEVER;
    for change in &loaded.changes {
        match change {
            Change::Shared(key, Some(value)) if *key == retention::key() => {
                horizon = retention::read(value)
            }
            Change::Price(gtin, _) => {
                audit.slices.entry(placement.price_slice(*gtin)).and_modify(|it| it.add(change));
            }
            Change::Untold(..) | Change::Sighted(_) => {}
            _ => audit.definitions.add(change),
        }
    }
    let (mut counted, mut last) = (BTreeMap::<(Slice, TallyKey), i64>::new(), None);
    let lines = ledger::lines_after(Timestamp::NEVER);
    while let Some(row) = rows.recv().await {
        match row {
            Exported::Row(slice, identity, item, past) => {
                let sum = audit.slices.entry(slice).or_default();
                past.filter(|past| past.at >= horizon).inspect(|past| sum.add(&(&identity, past)));
                if last.as_ref() != Some(&identity) {
                    sum.add(&(&identity, &item));
                    audit.items += 1;
                    if let Some(key) = TallyKey::of(&identity, &item) {
                        *counted.entry((slice, key)).or_default() += 1;
                    }
                    last = Some(identity);
                }
            }
            Exported::Record(row) => {
                audit.slices.entry(row.slice).or_default().add(&(&row.key, &row.value));
                if lines.contains(&row.key) {
                    let count =
                        |key, _, change| *counted.entry((row.slice, key)).or_default() += change;
                    Traced::Transfer(row.value).changes(count)?;
                }
            }
            Exported::Start(_) => {}
        }
    }
    for (slice, key, stored) in
        loaded.tallies.into_iter().filter(|it| audit.slices.contains_key(&it.0))
    {
        let right = counted.remove(&(slice, key.clone())).unwrap_or(0).max(0).cast_unsigned();
        audit.corrections.extend((right != stored).then_some((slice, key, right)));
    }
    let lacking = counted.into_iter().filter(|(_, count)| *count > 0);
    audit
        .corrections
        .extend(lacking.map(|((slice, key), count)| (slice, key, count.cast_unsigned())));
    Ok(audit)
}
