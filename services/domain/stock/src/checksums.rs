//! What a database has, boiled down so that it can be held against its tallies and other copies.

use std::collections::BTreeMap;

use journal::Position;
use overlay::Shard;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use store::{StoreError, StoreResult};
use tokio::sync::{mpsc, oneshot};

use crate::{
    Timestamp,
    database::{Exported, RowChange, Store, Traced},
    ledger,
    placement::Placement,
    retention,
    tally_key::TallyKey,
};

const ROWS_IN_FLIGHT: usize = 1024;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Checksums {
    pub position: Position,
    pub items: u64,
    pub definitions: Sum,
    pub shards: BTreeMap<Shard, Sum>,
    /// The tallies that are wrong, each with what it should be.
    pub corrections: Vec<(Shard, TallyKey, u64)>,
}

/// Why a node could not be checked, for the operator to read.
#[derive(Debug, Clone, Serialize, Deserialize, thiserror::Error)]
#[error("{0}")]
pub(crate) struct NotChecked(pub String);

impl From<StoreError> for NotChecked {
    fn from(error: StoreError) -> Self {
        Self(error.to_string())
    }
}

pub(crate) type CheckResult = Result<Checksums, NotChecked>;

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
pub(crate) async fn checksums(
    store: &dyn Store,
    placement: Placement,
    shards: &[Shard],
    begun: Option<oneshot::Sender<()>>,
) -> StoreResult<Checksums> {
    let (sender, rows) = mpsc::channel(ROWS_IN_FLIGHT);
    let sum = sum_up(rows, placement, shards, begun);
    Ok(tokio::try_join!(store.export(shards, sender), sum)?.1)
}

async fn sum_up(
    mut rows: mpsc::Receiver<Exported>,
    placement: Placement,
    shards: &[Shard],
    begun: Option<oneshot::Sender<()>>,
) -> StoreResult<Checksums> {
    let Some(Exported::Start(loaded)) = rows.recv().await else {
        return Err(StoreError::new("it cannot be read"));
    };
    drop(begun);
    let sums = shards.iter().map(|shard| (*shard, Sum::default())).collect();
    let mut found =
        Checksums { position: loaded.stored.position, shards: sums, ..Checksums::default() };
    // Each node forgets old history in its own time.
    let mut horizon = Timestamp::NEVER;
    for change in &loaded.changes {
        match change {
            RowChange::Shared(key, Some(value)) if *key == retention::key() => {
                horizon = retention::read(value)
            }
            RowChange::Price(gtin, _) => {
                found.shards.entry(placement.price_shard(*gtin)).and_modify(|it| it.add(change));
            }
            RowChange::Untold(..) | RowChange::Sighted(_) => {}
            _ => found.definitions.add(change),
        }
    }
    let (mut counted, mut last) = (BTreeMap::<(Shard, TallyKey), i64>::new(), None);
    let lines = ledger::lines_after(Timestamp::NEVER);
    while let Some(row) = rows.recv().await {
        match row {
            Exported::Row(shard, identity, item, past) => {
                let sum = found.shards.entry(shard).or_default();
                past.filter(|past| past.at >= horizon).inspect(|past| sum.add(&(&identity, past)));
                if last.as_ref() != Some(&identity) {
                    sum.add(&(&identity, &item));
                    found.items += 1;
                    if let Some(key) = TallyKey::of(&identity, &item) {
                        *counted.entry((shard, key)).or_default() += 1;
                    }
                    last = Some(identity);
                }
            }
            Exported::Record(row) => {
                found.shards.entry(row.shard).or_default().add(&(&row.key, &row.value));
                if lines.contains(&row.key) {
                    let count =
                        |key, _, change| *counted.entry((row.shard, key)).or_default() += change;
                    Traced::Transfer(row.value).changes(count)?;
                }
            }
            Exported::Start(_) => {}
        }
    }
    for (shard, key, stored) in
        loaded.tallies.into_iter().filter(|it| found.shards.contains_key(&it.0))
    {
        let right = counted.remove(&(shard, key.clone())).unwrap_or(0).max(0).cast_unsigned();
        found.corrections.extend((right != stored).then_some((shard, key, right)));
    }
    let lacking = counted.into_iter().filter(|(_, count)| *count > 0);
    found
        .corrections
        .extend(lacking.map(|((shard, key), count)| (shard, key, count.cast_unsigned())));
    Ok(found)
}
