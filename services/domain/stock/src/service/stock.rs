use std::ops::Deref;

use cluster::LocalNodes;
use futures_util::future::join_all;
use journal::Position;
use overlay::{NodeId, Shard};
use query::{Query, Relay, Routed};
use replica::{Service, WriteError};
use tokio::sync::watch;

use crate::{
    catalogue::Catalogue,
    change::StockChange,
    facts::Facts,
    state::StockNode,
    tasks::{self, Reach, carry_round},
};

/// How many containers may be one within another.
pub const MAX_NESTING: usize = 8;

/// The stock service, as seen from one node. It is also the engine's [`Service`], which has the
/// records, commands, intents and members. Clones share everything.
#[derive(Clone)]
pub struct Stock(pub(crate) Service<StockNode>);

impl Deref for Stock {
    type Target = Service<StockNode>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl AsRef<LocalNodes> for Stock {
    fn as_ref(&self) -> &LocalNodes {
        self.0.as_ref()
    }
}

impl Stock {
    /// The same service, asked at another of this process's nodes.
    pub fn at(&self, node: NodeId) -> Option<Self> {
        self.local_nodes().find(|local| local.node() == node)
    }

    /// The same service, asked at each of this process's nodes. The first is the usual one.
    pub fn local_nodes(&self) -> impl Iterator<Item = Self> {
        self.local.iter().map(|replica| Self(self.asked_at(replica)))
    }

    /// Reads the definitions, once they reflect every acknowledged write.
    pub async fn catalogue<T>(&self, read: impl FnOnce(&Catalogue) -> T) -> Routed<T> {
        self.catch_up().await.map(|_| self.current_catalogue(read))
    }

    /// Reads the definitions as they are, without waiting.
    pub fn current_catalogue<T>(&self, read: impl FnOnce(&Catalogue) -> T) -> T {
        self.state().with_catalogue(read)
    }

    /// Tells of each change to the catalogue's documents.
    pub fn document_changes(&self) -> watch::Receiver<()> {
        self.state().signals.documents.subscribe()
    }

    /// Tells of each change to the shared records.
    pub fn shared_changes(&self) -> watch::Receiver<()> {
        self.state().signals.shared.subscribe()
    }

    /// Lets this process's nodes answer, once they have applied all that is now in the journal. If one
    /// of them has a fault meanwhile, it gives that instead.
    pub(crate) async fn open(&self) -> Option<String> {
        if let Some(fault) = self.replay().await {
            return Some(fault);
        }
        // A move that a crash cut short is finished before anyone can see half of it.
        let shards = Vec::from_iter(self.local.iter().map(|it| it.node.progress.shards()));
        for _ in 0..=MAX_NESTING {
            let mut rounds = Vec::new();
            for (replica, shards) in self.local.iter().zip(&shards) {
                rounds.push(carry_round(&replica.machine, Reach::Own(shards), Position(0)));
            }
            if !join_all(rounds).await.iter().any(|round| matches!(round, Ok(Some(_)))) {
                break;
            }
        }
        self.0.open();
        self.local.iter().for_each(|replica| tasks::start(&replica.machine));
        None
    }

    pub(crate) fn state(&self) -> &StockNode {
        &self.origin.machine
    }

    pub(super) fn relay<'a, Q: Query<State = StockNode>>(&'a self, query: &'a Q) -> Relay<'a, Q> {
        Relay::new(&self.origin.node, self.state(), query)
    }

    /// The shards must be in order.
    pub(super) async fn ask<Q: Query<State = StockNode>>(
        &self,
        query: Q,
        shards: impl IntoIterator<Item = Shard>,
    ) -> Routed<Q::Answer> {
        self.query(self.state(), query, shards.into_iter().collect()).await
    }

    pub(super) async fn append_facts<T>(
        &self,
        rows: &[T],
        facts: impl Fn(&[T]) -> Facts,
    ) -> Result<(), WriteError> {
        let horizon = || Some(self.current_catalogue(Catalogue::horizon));
        let change = |rows: &[T]| StockChange::Facts { facts: facts(rows), horizon: horizon() };
        self.change_rows(rows, change).await.map(drop)
    }
}
