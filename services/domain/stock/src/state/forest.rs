//! A node's part of the XML trees. It is wholly in memory. Each checkpoint stores what has happened
//! to it, and now and then an image in the place of all that.

use std::sync::Arc;

use journal::Position;
use overlay::NodeId;
use parking_lot::RwLock;
use tokio::sync::{broadcast, watch};
use xmltree::{
    Text,
    forest::{Applied, Change, Forest, ForestRecord, FormatError, Piece, Tree},
};

use blocking::aside;
use store::{StoreError, StoreResult};

use crate::database::ForestRow;

/// An image is written when the records after the last are this large, and so many times its size.
const LEAST_LOG_BYTES: usize = 4 << 20;
const LOG_PER_IMAGE: usize = 4;
const MAX_UNHEARD_CHANGES: usize = 64;

pub(crate) struct NodeForest {
    node: NodeId,
    state: RwLock<State>,
    pub changed: watch::Sender<()>,
    pub changes: broadcast::Sender<Arc<Change>>,
}

#[derive(Default)]
struct State {
    forest: Forest,
    unsaved: Vec<ForestRecord>,
    next_sequence: u64,
    image_bytes: usize,
    log_bytes: usize,
    /// The changes since a copy was begun, while one is being made.
    recorded: Option<Vec<(u64, Arc<Change>)>>,
}

/// While it lives, changes are kept, so that a copy can be brought level with the node.
pub(crate) struct Copying<'a> {
    forest: &'a NodeForest,
    /// The copy must reflect the journal at least up to here.
    pub start: Position,
}

impl NodeForest {
    pub fn load(node: NodeId, rows: Vec<ForestRow>) -> StoreResult<Self> {
        let mut state = State { forest: Forest::default().held_by(node), ..State::default() };
        for row in &rows {
            ForestRecord::decode(&row.record)
                .and_then(|it| state.forest.replay(&it))
                .map_err(StoreError::new)?;
            state.next_sequence = row.sequence + 1;
        }
        let (changed, changes) =
            (watch::Sender::default(), broadcast::Sender::new(MAX_UNHEARD_CHANGES));
        let forest = Self { node, state: state.into(), changed, changes };
        forest.note_stored(&rows);
        Ok(forest)
    }

    pub fn read<T>(&self, read: impl FnOnce(&Forest) -> T) -> T {
        read(&self.state.read().forest)
    }

    pub fn apply(&self, Position(position): Position, piece: Piece) -> StoreResult<Applied> {
        let state = &mut *self.state.write();
        // A large change takes seconds to unpack.
        let is_large = matches!(piece, Piece::Part { number, count, .. } if number + 1 == count);
        let applied =
            aside(is_large, || state.forest.apply(position, &piece)).map_err(StoreError::new)?;
        if let Applied::Made(change) = &applied {
            let change = Arc::new(change.clone());
            state.recorded.iter_mut().for_each(|all| all.push((position, change.clone())));
            self.changes.send(change).ok();
        }
        state.unsaved.push(ForestRecord::Entry(position, piece));
        self.changed.send_replace(());
        Ok(applied)
    }

    pub fn start_over(&self, whole: Forest) {
        let state = &mut *self.state.write();
        (state.forest, state.recorded) = (whole.held_by(self.node), None);
        state.unsaved = vec![ForestRecord::Image(state.forest.clone())];
        self.changed.send_replace(());
    }

    /// Each with its sequence number.
    pub fn take_unsaved(&self) -> Vec<(u64, ForestRecord)> {
        let state = &mut *self.state.write();
        if state.log_bytes > LEAST_LOG_BYTES.max(LOG_PER_IMAGE * state.image_bytes) {
            state.unsaved = vec![ForestRecord::Image(state.forest.clone())];
        }
        let first = state.next_sequence;
        state.next_sequence += state.unsaved.len() as u64;
        (first..).zip(std::mem::take(&mut state.unsaved)).collect()
    }

    pub fn note_stored(&self, rows: &[ForestRow]) {
        let state = &mut *self.state.write();
        for row in rows {
            if ForestRecord::is_image(&row.record) {
                (state.image_bytes, state.log_bytes) = (row.record.len(), 0);
            } else {
                state.log_bytes += row.record.len();
            }
        }
    }

    /// Only one at a time.
    pub fn begin_copy(&self) -> Copying<'_> {
        let state = &mut *self.state.write();
        state.recorded = Some(Vec::new());
        Copying { forest: self, start: Position(state.forest.position()) }
    }
}

impl Copying<'_> {
    /// Takes what the node lacks from a tree as it was at `position`, which the node has reached.
    pub fn finish(self, name: &Text, position: u64, mut copy: Tree) -> Result<(), FormatError> {
        let state = &mut *self.forest.state.write();
        let Some(recorded) = state.recorded.take() else { return Ok(()) };
        for (at, change) in recorded.iter().filter(|(at, _)| *at > position) {
            if let Change::Edit { tree, generation, edit, .. } = &**change
                && tree == name
                && generation.is_none_or(|wanted| wanted == copy.generation)
            {
                copy.apply(*at, edit);
            }
        }
        for record in state.forest.to_copy(name, &copy) {
            state.forest.replay(&record)?;
            state.unsaved.push(record);
        }
        Ok(())
    }
}

impl Drop for Copying<'_> {
    fn drop(&mut self) {
        self.forest.state.write().recorded = None;
    }
}
