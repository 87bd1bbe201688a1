//! The XML trees share the journal and the nodes' databases with the stock. What they mean is in
//! `xmltree`, and `trees` runs them.

use std::sync::Arc;

use blocking::aside;
use blocking::block_in_place;
use journal::{MAX_ENTRY_BYTES, Position};
use query::Routed;
use replica::{WriteError, snapshot::SnapshotError};
use tokio::sync::{broadcast, watch};
use uuid::Uuid;
use xmltree::{
    Text,
    forest::{Change, Forest, FormatError, Piece, Tree},
};

use super::stock::Stock;
use crate::{
    change::StockChange,
    commands::{ChangeTrees, TreeVerdict},
    snapshot,
};

/// Leaves room for what an entry says about its piece.
const MAX_PIECE_BYTES: usize = MAX_ENTRY_BYTES - 100;
/// A heavier change takes long enough to encode that other requests would notice.
const MAX_INLINE_BYTES: u64 = 1 << 20;

/// The fragments have not been copied, and that can be tried again.
#[derive(Debug, thiserror::Error)]
pub enum CopyError {
    #[error("no other node has it")]
    NoSource,
    #[error("the tree has changed meanwhile")]
    Changed,
    #[error("this node is behind the journal")]
    Behind,
    #[error("the node is stopping")]
    Stopping,
    #[error(transparent)]
    Snapshot(#[from] SnapshotError),
    #[error(transparent)]
    Format(#[from] FormatError),
}

impl Stock {
    /// Reads this node's part of the trees as it is, without waiting.
    pub fn forest<T>(&self, read: impl FnOnce(&Forest) -> T) -> T {
        self.state().forest.read(read)
    }

    /// The same, once it reflects every acknowledged write.
    pub async fn forest_at_head<T>(&self, read: impl FnOnce(&Forest) -> T) -> Routed<T> {
        self.catalogue(|_| ()).await.map(|()| self.forest(read))
    }

    /// Tells of each entry that concerns the trees.
    pub fn forest_changes(&self) -> watch::Receiver<()> {
        self.state().forest.changed.subscribe()
    }

    /// The changes themselves. A slow listener misses some.
    pub fn tree_changes(&self) -> broadcast::Receiver<Arc<Change>> {
        self.state().forest.changes.subscribe()
    }

    /// However many entries it takes, it is applied whole or not at all.
    pub async fn change_trees(&self, change: &Change) -> Result<Position, WriteError> {
        match self.upload(change).await? {
            whole @ Piece::Whole(_) => self.change(StockChange::Trees(whole)).await,
            last => self.decide_trees_by(last).await.map(|_| self.origin.node.progress.applied()),
        }
    }

    /// The same for a change that may be refused. It returns once this node has decided that.
    pub async fn decide_trees(&self, change: &Change) -> Result<TreeVerdict, WriteError> {
        self.decide_trees_by(self.upload(change).await?).await
    }

    /// Journals all pieces of a change but the last, which it gives.
    async fn upload(&self, change: &Change) -> Result<Piece, WriteError> {
        let cut = || change.pieces(MAX_PIECE_BYTES, Uuid::new_v4().as_u128());
        let mut pieces = aside(change.cost() > MAX_INLINE_BYTES, cut);
        let last = pieces.pop().ok_or_else(not_whole)?;
        for piece in pieces {
            self.change(StockChange::Trees(piece)).await?;
        }
        Ok(last)
    }

    async fn decide_trees_by(&self, last: Piece) -> Result<TreeVerdict, WriteError> {
        let verdict = self.decide(ChangeTrees(last)).await?;
        (verdict != TreeVerdict::Lost).then_some(verdict).ok_or_else(not_whole)
    }

    /// Takes the fragments that this node lacks of a tree from a copy. `fetch` must give one that
    /// reflects the journal at least up to a position, and say how far it does.
    pub async fn copy_fragments<F: Future<Output = Result<(u64, Tree), CopyError>>>(
        &self,
        name: &Text,
        fetch: impl FnOnce(Position) -> F,
    ) -> Result<(), CopyError> {
        let copying = self.state().forest.begin_copy();
        let (position, copy) = fetch(copying.start).await?;
        if !self.catches_up(Position(position)).await {
            return Err(CopyError::Behind);
        }
        Ok(block_in_place(|| copying.finish(name, position, copy))?)
    }

    /// Returns once all that has been copied is on disk.
    pub async fn store_forest(&self) -> Result<(), CopyError> {
        self.origin.checkpoint().await.then_some(()).ok_or(CopyError::Stopping)
    }

    /// All of every tree, from the cluster's snapshot and the journal up to at least a position.
    pub async fn rebuild_forest(&self, position: Position) -> Result<Forest, CopyError> {
        let network = &self.origin.node.network;
        let archive = network.archive.as_deref().ok_or(CopyError::NoSource)?;
        Ok(snapshot::rebuild_forest(archive, &*network.journal, position).await?)
    }
}

fn not_whole() -> WriteError {
    WriteError::Unavailable("it is not known to have arrived whole".into())
}
