//! Forgetting old history. The horizon is a shared record, which only ever moves on.
//!
//! A stay that ended before the horizon is deleted. The one that an item was in then is kept whole,
//! so every answer about a later time is as it was.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use tokio::time::sleep;

use crate::{
    Catalogue, Key, Stock, Timestamp, Write,
    node::{Node, reaches},
};

const LOOK_INTERVAL: Duration = Duration::from_secs(3600);
const RETRY_PAUSE: Duration = Duration::from_secs(10);
/// Checkpoints get their turn between so many rows.
const ROWS_AT_ONCE: usize = 10_000;

pub(crate) fn key() -> Key {
    Key::of("history-horizon/1")
}

pub(crate) fn read(value: &Bytes) -> Timestamp {
    value[..].try_into().map_or(Timestamp::NEVER, |bytes| Timestamp(i64::from_be_bytes(bytes)))
}

impl Catalogue {
    /// The stock before this time is not known.
    pub fn horizon(&self) -> Timestamp {
        self.shared(&key()).map_or(Timestamp::NEVER, read)
    }
}

impl Stock {
    /// Moves the horizon each midnight in UTC, for as long as the node runs.
    pub fn keep_history_for(&self, days: u16) {
        let stock = self.clone();
        self.origin.run(async move {
            loop {
                let wanted = Timestamp::midnight_days_ago(days.into());
                let old = stock.current_catalogue(|all| all.shared(&key()).cloned());
                let is_due = old.as_ref().is_none_or(|old| read(old) < wanted);
                let new = Some(wanted.0.to_be_bytes().to_vec().into());
                let has_failed =
                    is_due && stock.write(&[Write::Swap { key: key(), old, new }]).await.is_err();
                sleep(if has_failed { RETRY_PAUSE } else { LOOK_INTERVAL }).await;
            }
        });
    }
}

pub(crate) async fn forget(node: Arc<Node>) {
    let (mut changes, mut done) = (node.shared.subscribe(), Timestamp::NEVER);
    loop {
        let horizon = node.with_catalogue(Catalogue::horizon);
        let mut next = (horizon > done).then(Vec::new);
        // Entries from before the horizon moved may need the rows, so none must be left to replay.
        let applied = *node.applied.borrow();
        while next.is_some() && !reaches(&node.stored, applied, RETRY_PAUSE).await {}
        while let Some(after) = &next {
            match node.store.forget(horizon, after, ROWS_AT_ONCE).await {
                Ok(last) => next = last,
                Err(_) => sleep(RETRY_PAUSE).await,
            }
        }
        done = horizon;
        if changes.changed().await.is_err() {
            return;
        }
    }
}
