//! A node's two writers, and changes to which shards it has. Each such change is a checkpoint of its
//! own, so that after a crash the database has a shard whole or not at all.

use std::{sync::Arc, time::Duration};

use cluster::Node;
use overlay::Shard;
use store::Checkpoint;
use tokio::{sync::oneshot, time::timeout};

use crate::{
    copy::{RebalanceError, ShardCopy},
    machine::{Definitions, Machine, ShardTables, TableRows, Unsaved},
    records::Records,
    transaction::ShardTxn,
};

/// How long the node applies nothing, while a copy comes level with it.
const MAX_HANDOVER_TIME: Duration = Duration::from_secs(2);

pub(crate) enum Rebalance<M: Machine> {
    Take(Box<ShardCopy<M>>),
    GiveUp(Vec<Shard>),
    /// Only the checkpoint is wanted.
    Nothing,
}

/// The answer comes when the change is on disk.
pub(crate) type RebalanceRequest<M> = (Rebalance<M>, oneshot::Sender<Result<(), RebalanceError>>);

pub(crate) struct Writers<M: Machine> {
    node: Arc<Node>,
    pub definitions: M::Definitions,
    /// Shards that it has taken on are served only once a checkpoint has them.
    pub shards: ShardTxn<M>,
}

/// No checkpoint may be taken while another is being stored.
impl<M: Machine> Writers<M> {
    pub fn new(
        node: Arc<Node>,
        (definitions, tables): (M::Definitions, M::Tables),
        records: Arc<Records>,
    ) -> Self {
        let position = node.progress.applied();
        let mut shards = ShardTxn::new(tables, node.settings, records, position);
        shards.held.since.extend(node.progress.shards().into_iter().map(|it| (it, position)));
        Self { node, definitions, shards }
    }

    pub fn unsaved(&self) -> usize {
        self.definitions.unsaved() + self.shards.unsaved()
    }

    pub fn checkpoint(&mut self) -> Unsaved<M> {
        let tables = self.shards.tables.take_unsaved();
        self.checkpoint_of(tables)
    }

    /// One that also stores which shards the node holds.
    pub fn checkpoint_with_shards(&mut self) -> Unsaved<M> {
        let mut unsaved = self.checkpoint();
        unsaved.checkpoint.shards = Some(self.shards.held.since.keys().copied().collect());
        unsaved
    }

    pub async fn rebalance(
        &mut self,
        rebalance: Rebalance<M>,
    ) -> Result<Unsaved<M>, RebalanceError> {
        match rebalance {
            Rebalance::Take(copy) => self.take(*copy).await,
            Rebalance::GiveUp(shards) => Ok(self.give_up(shards)),
            Rebalance::Nothing => Ok(self.checkpoint()),
        }
    }

    async fn take(&mut self, mut copy: ShardCopy<M>) -> Result<Unsaved<M>, RebalanceError> {
        let position = self.node.progress.applied();
        timeout(MAX_HANDOVER_TIME, copy.advance_to(position))
            .await
            .map_err(|_| RebalanceError::Late)??;
        let mut copied = copy.shards;
        copied.held.since.keys().for_each(|shard| self.shards.add_shard(*shard, position));
        self.shards.install(copied.take_records(), copied.tables.take_unsaved());
        self.shards.records.verdicts.take_over(&copied.records.verdicts);
        Ok(self.checkpoint_with_shards())
    }

    fn give_up(&mut self, dropped: Vec<Shard>) -> Unsaved<M> {
        let held = &mut self.shards.held.since;
        dropped.iter().for_each(|shard| _ = held.remove(shard));
        self.node.progress.served.send_modify(|served| {
            served.shards.retain(|shard| held.contains_key(shard));
            served.drops += 1;
        });
        let shards = Some(held.keys().copied().collect());
        let tables = self.shards.tables.give_up(&dropped);
        let mut unsaved = self.checkpoint_of(tables);
        (unsaved.checkpoint.shards, unsaved.checkpoint.dropped) = (shards, dropped);
        unsaved
    }

    fn checkpoint_of(&mut self, tables: TableRows<M>) -> Unsaved<M> {
        let records = self.shards.take_records();
        let checkpoint = Checkpoint { records, ..Checkpoint::at(self.node.progress.applied()) };
        Unsaved { checkpoint, definitions: self.definitions.take_unsaved(), tables }
    }
}
