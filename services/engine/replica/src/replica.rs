use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use cluster::{Node, Reply, Request, Tasks};
use journal::Handler;
use overlay::Shard;
use query::Queries;
use tokio::sync::{broadcast, mpsc, oneshot};

use crate::{
    command::Commands,
    copy::RebalanceError,
    machine::Machine,
    rebalance::{Rebalance, RebalanceRequest},
    records::Records,
};

/// A running node: a member of the cluster, with a domain's state.
pub struct Replica<M: Machine> {
    pub node: Arc<Node>,
    pub machine: Arc<M>,
    /// Each entry that has been applied, for whoever listens.
    pub entries: broadcast::Sender<Bytes>,
    pub(crate) commands: Commands<M>,
    pub(crate) queries: Queries,
    pub(crate) records: Arc<Records>,
    pub(crate) rebalances: mpsc::Sender<RebalanceRequest<M>>,
    pub(crate) driver: Tasks,
}

impl<M: Machine> Replica<M> {
    /// Stores what it has applied, and closes its database.
    pub async fn stop(&self) {
        self.node.set_open(false);
        self.node.tasks.abort();
        self.node.tasks.join().await;
        self.node.stopping.cancel();
        self.driver.join().await;
        self.machine.close().await;
    }

    /// Ends its tasks wherever they are, as a crash would.
    pub fn abort(&self) {
        self.node.tasks.abort();
        self.driver.abort();
    }

    /// Stores a checkpoint now, even if no entry has been applied. It is false if the node stops first.
    pub async fn checkpoint(&self) -> bool {
        self.rebalance(Rebalance::Nothing).await.is_ok()
    }

    pub(crate) async fn rebalance(&self, rebalance: Rebalance<M>) -> Result<(), RebalanceError> {
        let (done, outcome) = oneshot::channel();
        self.rebalances.send((rebalance, done)).await.ok();
        outcome.await.unwrap_or(Err(RebalanceError::Stopping))
    }

    async fn write_snapshot(&self, shards: &[Shard]) -> bool {
        let Some(archive) = &self.node.network.archive else { return false };
        let written = self.machine.write_snapshot(&**archive, shards).await;
        let warn =
            |error: &_| tracing::warn!("node {} cannot write a snapshot: {error}", self.node.name);
        written.inspect_err(warn).is_ok()
    }
}

#[async_trait]
impl<M: Machine> Handler<Request, Reply> for Replica<M> {
    async fn handle(&self, request: Request) -> Reply {
        let is_done = match request {
            Request::Query(query) => return self.queries.handle(&self.node, query).await,
            Request::KeepAlive { epoch, gossip } => {
                return self.node.answer_keep_alive(epoch, gossip);
            }
            Request::Snapshot { shards } => self.write_snapshot(&shards).await,
            Request::GiveUp { shards } => self.rebalance(Rebalance::GiveUp(shards)).await.is_ok(),
        };
        if is_done { Reply::Done } else { Reply::Failed }
    }
}
