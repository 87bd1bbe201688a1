//! A write is acknowledged once the journal has it on disk.

use std::{sync::atomic::Ordering, time::Duration};

use bytes::Bytes;
use journal::Position;
use tokio::time::timeout;

use super::{error::WriteError, handle::Service, rider::Rider};
use crate::{
    entry::{Entry, Write, with_records},
    machine::Machine,
};

/// Writes wait while a node of this process is further behind the journal than this.
const MAX_LAG_ENTRIES: u64 = 64;
/// Outside a cluster a large write waits so long to be applied, so that queries need not.
const MAX_APPLY_WAIT: Duration = Duration::from_millis(500);
const MAX_SMALL_BYTES: usize = 8 << 10;
const MAX_ROOM_WAIT: Duration = Duration::from_secs(30);

impl<M: Machine> Service<M> {
    pub async fn change(&self, change: M::Change) -> Result<Position, WriteError> {
        self.append(Entry::Change(change).encode()?).await
    }

    /// Journals rows in as many changes as they need, and tells the position of the last.
    pub async fn change_rows<T>(
        &self,
        rows: &[T],
        change: impl Fn(&[T]) -> M::Change,
    ) -> Result<Position, WriteError> {
        self.append_rows(rows, |rows| Entry::Change(change(rows))).await
    }

    pub(super) async fn append_rows<T>(
        &self,
        rows: &[T],
        entry: impl Fn(&[T]) -> Entry<M::Change>,
    ) -> Result<Position, WriteError> {
        let mut position = Position::default();
        for payload in Entry::encode_rows(rows, entry) {
            position = self.append(payload?).await?;
        }
        Ok(position)
    }

    pub(super) async fn append(&self, payload: Bytes) -> Result<Position, WriteError> {
        let riding = Rider::take_current();
        self.append_with(payload, &riding).await.inspect_err(|_| Rider::give_back(riding))
    }

    async fn append_with(&self, payload: Bytes, riding: &[Write]) -> Result<Position, WriteError> {
        if !riding.is_empty() {
            if let Some(joined) = with_records(&payload, riding) {
                return self.append_alone(joined).await;
            }
            // Too many to ride with it go ahead of it.
            let records = |rows: &[Write]| Entry::<M::Change>::Records(rows.into());
            for ahead in Entry::encode_rows(riding, records) {
                self.append_alone(ahead?).await?;
            }
        }
        self.append_alone(payload).await
    }

    async fn append_alone(&self, payload: Bytes) -> Result<Position, WriteError> {
        let is_large = payload.len() > MAX_SMALL_BYTES;
        let needed = Position(self.latest().0.saturating_sub(MAX_LAG_ENTRIES));
        for replica in self.local.iter() {
            let node = &replica.node;
            let mut room = node.progress.has_room.subscribe();
            let wait = if node.fault().is_none() { MAX_ROOM_WAIT } else { Duration::ZERO };
            let has_room = !is_large || timeout(wait, room.wait_for(|it| *it)).await.is_ok();
            if !has_room || !node.catches_up(needed).await {
                metrics::counter!("stockmesh_journal_refused_entries_total").increment(1);
                let behind = || format!("the queue of node {} is full", node.name);
                return Err(WriteError::Unavailable(self.fault().unwrap_or_else(behind)));
            }
        }
        let position = self.member().network.journal.append(payload).await?;
        if is_large && !self.is_cluster() {
            self.member().catches_up_within(position, MAX_APPLY_WAIT).await;
        }
        self.acknowledged.fetch_max(position.0, Ordering::AcqRel);
        Ok(position)
    }
}
