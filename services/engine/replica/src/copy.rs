//! Shards that a node is taking on: their snapshots, with the journal replayed over them.
//!
//! A copy is made beside the node's own shards, which go on serving. It joins them when the two stand
//! at the same position.

use std::sync::Arc;

use cluster::Node;
use futures_util::{StreamExt, stream::BoxStream};
use journal::{JournalEntry, JournalError, Position};
use overlay::Shard;

use crate::{
    apply::apply,
    command::{ApplyError, Commands, Target},
    entry::Entry,
    machine::{Machine, ShardSnapshot},
    snapshot::SnapshotError,
    transaction::ShardTxn,
};

/// The change of shards has not been made, and can be tried again.
#[derive(Debug, thiserror::Error)]
pub(crate) enum RebalanceError {
    #[error(transparent)]
    Snapshot(#[from] SnapshotError),
    #[error(transparent)]
    Journal(#[from] JournalError),
    #[error(transparent)]
    Apply(#[from] ApplyError),
    #[error("the copy did not come level in time")]
    Late,
    #[error("the node is stopping")]
    Stopping,
}

/// Where some shards start from.
pub(crate) struct Origins<M: Machine> {
    /// Each with the position of its snapshot, or with 0 if it has none yet.
    pub shards: Vec<(Shard, Position)>,
    pub snapshots: Vec<ShardSnapshot<M>>,
}

pub(crate) struct ShardCopy<M: Machine> {
    pub shards: ShardTxn<M>,
    pub position: Position,
    commands: Commands<M>,
    entries: BoxStream<'static, Result<JournalEntry, JournalError>>,
}

impl<M: Machine> ShardCopy<M> {
    /// It waits until the node has come as far as each of the shards.
    pub async fn new(
        origins: Origins<M>,
        node: &Node,
        machine: &Arc<M>,
        commands: Commands<M>,
    ) -> Self {
        let starts = || origins.shards.iter().map(|(_, start)| *start);
        let (position, latest) = (starts().min().unwrap_or_default(), starts().max());
        node.progress.applied.subscribe().wait_for(|applied| Some(*applied) >= latest).await.ok();
        let tables = machine.scratch_tables(position);
        let mut shards = ShardTxn::new(tables, node.settings, Arc::default(), position);
        origins.shards.into_iter().for_each(|(shard, start)| shards.add_shard(shard, start));
        origins.snapshots.into_iter().for_each(|it| shards.install(it.records, it.tables));
        Self { shards, position, commands, entries: node.network.journal.follow(position) }
    }

    /// If it is cancelled, the copy must be thrown away.
    pub async fn advance_to(&mut self, position: Position) -> Result<(), RebalanceError> {
        while self.position < position {
            let entry = self.entries.next().await.ok_or(RebalanceError::Stopping)??;
            let decoded = Entry::decode_whole(&entry.payload).map_err(ApplyError::from)?;
            let target = Target { entry: &entry, definitions: None, shards: &mut self.shards };
            apply(&self.commands, target, decoded).await?;
            self.position = entry.position;
            tokio::task::yield_now().await;
        }
        Ok(())
    }
}
