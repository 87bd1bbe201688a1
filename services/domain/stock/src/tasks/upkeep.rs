//! Long reads and deletions in the node's own database.

use std::{sync::Arc, time::Duration};

use backon::{ConstantBuilder, Retryable};
use epc::Identity;
use model::Timestamp;

use crate::{catalogue::Catalogue, state::StockNode};

const RETRIES: ConstantBuilder =
    ConstantBuilder::new().with_delay(Duration::from_secs(2)).without_max_times();
const KEYS_AT_ONCE: usize = 4096;
/// Checkpoints get their turn between so many rows of history.
const ROWS_AT_ONCE: usize = 10_000;

/// Reads all items' keys, once that is worth it. Those that are stored meanwhile are cached or evicted.
pub(super) async fn fill_filter(stock: Arc<StockNode>) {
    stock.shards.lacks_filter.notified().await;
    let mut after = Vec::new();
    while !stock.shards.items.lock().is_filter_filled() {
        let read = || stock.store.identities(&after, KEYS_AT_ONCE);
        let Ok(identities) = read.retry(RETRIES).await else { return };
        after = identities.last().map(Identity::key).unwrap_or_default();
        stock.shards.items.lock().fill_filter(&identities);
    }
}

/// Reads the rollup from the database at the start, and whenever the node's shards have changed.
pub(super) async fn keep_rollup(stock: Arc<StockNode>) {
    let (rollup, shards) =
        (&stock.derived.rollup, Vec::from_iter(stock.node.settings.all_shards()));
    loop {
        while rollup.read(|_| ()).is_none() {
            (|| rollup.load(&*stock.store, &shards)).retry(RETRIES).await.ok();
        }
        rollup.is_wanted.notified().await;
    }
}

/// Deletes the history before the horizon, whenever that has moved.
pub(super) async fn forget_history(stock: Arc<StockNode>) {
    let (mut changes, mut done) = (stock.signals.shared.subscribe(), Timestamp::NEVER);
    loop {
        let horizon = stock.with_catalogue(Catalogue::horizon);
        if horizon > done {
            // Entries from before the horizon moved may need the rows, so none must be left to replay.
            let (progress, mut next) = (&stock.node.progress, Some(Vec::new()));
            let applied = progress.applied();
            progress.stored.subscribe().wait_for(|stored| *stored >= applied).await.ok();
            while let Some(after) = next {
                let forget = || stock.store.forget(horizon, &after, ROWS_AT_ONCE);
                next = forget.retry(RETRIES).await.ok().flatten();
            }
        }
        done = horizon;
        if changes.changed().await.is_err() {
            return;
        }
    }
}
