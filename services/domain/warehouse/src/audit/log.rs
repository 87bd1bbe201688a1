//! Journals the changes, and lists them.

use std::time::Duration;

use stock::{Key, ShardKey, Write};

use super::entry::{AuditEntry, Unlogged};
use crate::{Warehouse, WorkResult, json::encode, stored::Page};

const CHANGES: &str = "audit/1/";
const WRITE_INTERVAL: Duration = Duration::from_secs(1);
const MAX_UNLOGGED: usize = 10_000;
const MICROSECONDS_PER_SHARD: i64 = 3_600_000_000;

impl Warehouse {
    /// Returns once it is in the journal. If that fails, it is tried again later.
    pub async fn log(&self, change: AuditEntry) {
        self.log_soon(change);
        self.write_log().await.ok();
    }

    /// For a stream of writes, which must not wait for a second sync. Those of one second that
    /// differ only in their rows make one line.
    pub fn log_soon(&self, change: AuditEntry) {
        let mut changes = self.0.unlogged.changes.lock();
        let is_alike = |it: &&mut AuditEntry| {
            (&it.by, &it.method, &it.path, &it.detail)
                == (&change.by, &change.method, &change.path, &change.detail)
        };
        if let Some(alike) = changes.iter_mut().rev().take(100).find(is_alike) {
            alike.requests += change.requests;
            alike.rows = alike.rows.zip(change.rows).map(|(a, b)| a + b);
        } else if changes.len() < MAX_UNLOGGED {
            changes.push(change);
        } else {
            metrics::counter!("stockmesh_unlogged_changes_total").increment(1);
        }
    }

    /// The latest first.
    pub async fn changes(&self, after: Option<Key>, limit: usize) -> WorkResult<Page<AuditEntry>> {
        self.write_log().await.ok();
        self.latest(CHANGES, after, limit).await
    }

    pub(crate) async fn write_log(&self) -> WorkResult<()> {
        let Unlogged { changes, writing } = &self.0.unlogged;
        let _alone = writing.lock().await;
        let taken = std::mem::take(&mut *changes.lock());
        let write = |change: &AuditEntry| {
            let shard_key = ShardKey((change.at.0 / MICROSECONDS_PER_SHARD).to_be_bytes().into());
            Write::Append(shard_key, Key::of(CHANGES), encode(change))
        };
        let written = self.stock().write(&Vec::from_iter(taken.iter().map(write))).await;
        Ok(written.inspect_err(|_| drop(changes.lock().splice(..0, taken)))?)
    }

    pub(crate) async fn keep_logging(self) {
        loop {
            tokio::time::sleep(WRITE_INTERVAL).await;
            self.write_log().await.ok();
        }
    }
}
