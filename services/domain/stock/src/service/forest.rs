//! The XML trees share the journal and the nodes' databases with the stock. What they mean is in
//! `hierarchy`, and `trees` runs them.

use std::{sync::Arc, time::Duration};

use blocking::block_in_place;
use journal::{MAX_ENTRY_BYTES, Position};
use tokio::sync::{broadcast, watch};
use uuid::Uuid;
use xmltree::{
    Text,
    forest::{Change, Forest, Piece, Tree},
};

use super::Stock;
use crate::{
    Routed, WriteError,
    entry::Entry,
    node::{Rebalance, reaches},
    snapshot,
};

/// Leaves room for what an entry says about its piece.
const MAX_PIECE_BYTES: usize = MAX_ENTRY_BYTES - 100;
/// A heavier change takes long enough to encode that other requests would notice.
const MAX_INLINE_BYTES: u64 = 1 << 20;
const MAX_APPLY_TIME: Duration = Duration::from_secs(30);

impl Stock {
    /// Reads this node's part of the trees as it is, without waiting.
    pub fn forest<T>(&self, read: impl FnOnce(&Forest) -> T) -> T {
        self.origin.forest.read(read)
    }

    /// The same, once it reflects every acknowledged write.
    pub async fn forest_at_head<T>(&self, read: impl FnOnce(&Forest) -> T) -> Routed<T> {
        self.catalogue(|_| ()).await.map(|()| self.forest(read))
    }

    /// Tells of each entry that concerns the trees.
    pub fn forest_changes(&self) -> watch::Receiver<()> {
        self.origin.forest.changed.subscribe()
    }

    /// The changes themselves. A slow listener misses some.
    pub fn tree_changes(&self) -> broadcast::Receiver<Arc<Change>> {
        self.origin.forest.changes.subscribe()
    }

    /// However many entries it takes, it is applied whole or not at all.
    pub async fn change_trees(&self, change: &Change) -> Result<Position, WriteError> {
        let pieces = || change.pieces(MAX_PIECE_BYTES, Uuid::new_v4().as_u128());
        let pieces =
            if change.cost() > MAX_INLINE_BYTES { block_in_place(pieces) } else { pieces() };
        let (mut position, mut upload) = (Position::default(), None);
        for piece in pieces {
            if let Piece::Part { upload: id, .. } = piece {
                upload = Some(id);
            }
            position = self.append(&Entry::Trees(piece)).await?;
        }
        let Some(upload) = upload else { return Ok(position) };
        let is_whole = self.applies(position).await && self.forest(|it| it.has_finished(upload));
        is_whole
            .then_some(position)
            .ok_or(WriteError::Unavailable("it is not known to have arrived whole".into()))
    }

    /// Whether a change that may be refused was made. It returns once this node has decided that.
    pub async fn try_change_trees(&self, change: &Change) -> Result<bool, WriteError> {
        let position = self.change_trees(change).await?;
        let verdict =
            self.applies(position).await.then(|| self.origin.forest.was_refused(position));
        verdict.flatten().map(|was_refused| !was_refused).ok_or_else(WriteError::undecided)
    }

    /// Whether the node applies a change in time. A large one takes longer than a query waits.
    async fn applies(&self, position: Position) -> bool {
        self.fault().is_none() && reaches(&self.origin.applied, position, MAX_APPLY_TIME).await
    }

    /// Takes the fragments that this node lacks of a tree from a copy. `fetch` must give one that
    /// reflects the journal at least up to a position, and say how far it does.
    pub async fn copy_fragments<F: Future<Output = Result<(u64, Tree), String>>>(
        &self,
        name: &Text,
        fetch: impl FnOnce(Position) -> F,
    ) -> Result<(), String> {
        let copying = self.origin.forest.begin_copy();
        let (position, copy) = fetch(copying.start).await?;
        if !self.catches_up(Position(position)).await {
            return Err("this node is behind the journal".into());
        }
        block_in_place(|| copying.finish(name, position, copy)).map_err(|error| error.to_string())
    }

    /// Returns once all that has been copied is on disk.
    pub async fn store_forest(&self) -> Result<(), String> {
        self.origin.rebalance(Rebalance::Nothing).await
    }

    /// All of every tree, from the cluster's snapshot and the journal up to at least a position.
    pub async fn rebuild_forest(&self, position: Position) -> Result<Forest, String> {
        let network = &self.origin.network;
        let archive = network.archive.as_deref().ok_or("no other node has it")?;
        snapshot::rebuild_forest(archive, &*network.journal, position)
            .await
            .map_err(|it| it.to_string())
    }
}
