//! Copies the fragments that the layouts give this node, and says when it has them on disk.

use std::{sync::Arc, time::Duration};

use journal::Position;
use overlay::NodeId;
use stock::CopyError;
use tokio::time::sleep;
use xmltree::{
    Text,
    forest::{Edit, Move, Tree},
    tree::Address,
};

use super::{Body, Node, QueryContext, Request, Task};
use crate::{TreeError, TreeResult};

const PAUSE: Duration = Duration::from_millis(50);
const RETRY_PAUSE: Duration = Duration::from_secs(1);

/// A fragment is not copied yet, and the next round tries again.
#[derive(Debug, thiserror::Error)]
enum NotCopied {
    #[error(transparent)]
    Copy(#[from] CopyError),
    #[error(transparent)]
    Move(#[from] TreeError),
}

impl Node {
    pub(super) async fn keep_copies(self: Arc<Self>) {
        let mut changes = self.stock.forest_changes();
        loop {
            changes.mark_unchanged();
            let mut is_done = true;
            for (name, tree) in self.stock.forest(|forest| forest.trees().clone()) {
                if let Err(error) = self.complete(&name, tree).await {
                    tracing::warn!("a fragment of the tree {name} is not copied yet: {error}");
                    is_done = false;
                }
            }
            sleep(if is_done { PAUSE } else { RETRY_PAUSE }).await;
            if is_done && changes.changed().await.is_err() {
                return;
            }
        }
    }

    async fn complete(&self, name: &Text, tree: Tree) -> Result<(), NotCopied> {
        let context = self.context(name, &tree, Position(tree.generation));
        // A snapshot that is kept makes every write copy what it changes.
        let lacking = Vec::from_iter(tree.lacking(self.id).cloned());
        drop(tree);
        for root in lacking {
            let Ok(tree) = self.tree(&context) else { return Ok(()) };
            if tree.lacking(self.id).any(|it| *it == root) {
                let replicas = tree.layout.owner(&root).1.replicas.clone();
                self.stock
                    .copy_fragments(name, |position| {
                        self.fetch_copy(
                            QueryContext { position, ..context.clone() },
                            &root,
                            replicas,
                        )
                    })
                    .await?;
            }
        }
        let Ok(tree) = self.tree(&context) else { return Ok(()) };
        let incoming = tree
            .layout
            .fragments()
            .iter()
            .filter(|(_, it)| it.incoming.iter().any(|it| it.node == self.id));
        let ready = Vec::from_iter(
            incoming
                .filter(|(root, _)| tree.holds(root))
                .map(|(root, _)| (root.clone(), Move::Ready(self.id))),
        );
        if !ready.is_empty() {
            self.stock.store_forest().await?;
            self.make_moves(name, tree.generation, ready).await?;
        }
        tree.lacking(self.id).next().map_or(Ok(()), |_| Err(CopyError::Changed.into()))
    }

    /// From a replica or, if none has it, from the cluster's snapshot.
    async fn fetch_copy(
        &self,
        context: QueryContext,
        root: &Address,
        replicas: Vec<NodeId>,
    ) -> Result<(u64, Tree), CopyError> {
        let failing = self.peers.failing();
        for node in replicas.into_iter().filter(|node| *node != self.id && !failing.contains(node))
        {
            let (context, address) = (context.clone(), root.clone());
            let reply = self.ask(node, Request::At { context, address, task: Task::Copy }).await;
            if let Some(Ok(Body::Copy { position, tree })) = reply.map(|reply| reply.outcome) {
                return Ok((position, tree));
            }
        }
        let forest = self.stock.rebuild_forest(context.position).await?;
        Ok((
            forest.position(),
            forest.trees().get(&context.tree).ok_or(CopyError::Changed)?.clone(),
        ))
    }

    pub fn context(&self, name: &str, tree: &Tree, head: Position) -> QueryContext {
        let (generation, source) = (tree.generation, self.place_of(self.id));
        QueryContext {
            tree: name.into(),
            generation,
            position: head.max(Position(generation)),
            source,
        }
    }

    pub async fn make_moves(
        &self,
        tree: &Text,
        generation: u64,
        moves: Vec<(Address, Move)>,
    ) -> TreeResult<()> {
        let position = self.propose(tree, generation, Edit::Moves(moves)).await?;
        self.stock.catches_up(position).await;
        Ok(())
    }
}
