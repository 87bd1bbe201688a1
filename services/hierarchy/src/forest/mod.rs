//! One node's view of all trees, as a state machine over the journal.
//!
//! Every node knows each tree's layout and reservations, and the triggers. So all decide alike
//! what becomes of a move or a reservation, and need not ask each other.

mod change;
mod layout;
mod record;
mod reservations;
mod tree;
mod trigger;

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use bytes::Bytes;
use overlay::NodeId;
use serde::{Deserialize, Serialize};

pub use self::{
    change::{Change, Edit, FormatError, Piece},
    layout::{Fragment, Incoming, Layout, Move},
    record::Record,
    reservations::{Reservation, Reservations},
    tree::Tree,
    trigger::{Notice, Trigger, TriggerChange, TriggerSpec},
};
use crate::Text;

/// Of more changes that are arriving in pieces, the oldest is taken to be abandoned.
const MAX_UPLOADS: usize = 8;
const MAX_UPLOAD_ENTRIES: u64 = 100_000;
const MAX_FINISHED_UPLOADS: usize = 64;

/// A clone shares all that is large.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Forest {
    /// The node whose fragments it keeps. With none, it keeps all.
    #[serde(skip)]
    holder: Option<NodeId>,
    /// That of the last entry that it has applied.
    position: u64,
    trees: BTreeMap<Text, Tree>,
    triggers: BTreeMap<Text, Arc<Trigger>>,
    uploads: VecDeque<Upload>,
    finished_uploads: VecDeque<u128>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Upload {
    id: u128,
    started: u64,
    pieces: Vec<Bytes>,
}

impl Forest {
    /// The same forest with only one node's fragments.
    pub fn held_by(mut self, node: NodeId) -> Self {
        self.holder = Some(node);
        self.trees.values_mut().for_each(|tree| tree.keep_only(node));
        self
    }

    /// A forest that has all fragments, with one node as the only holder of each.
    pub fn gathered_on(mut self, node: NodeId) -> Self {
        self.trees.values_mut().for_each(|tree| Arc::make_mut(&mut tree.layout).gather_on(node));
        self
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn trees(&self) -> &BTreeMap<Text, Tree> {
        &self.trees
    }

    pub fn triggers(&self) -> &BTreeMap<Text, Arc<Trigger>> {
        &self.triggers
    }

    /// Whether all pieces of a change that was made just now have arrived.
    pub fn has_finished(&self, upload: u128) -> bool {
        self.finished_uploads.contains(&upload)
    }

    /// Gives the change that the piece completes. After an error nothing has changed.
    pub fn apply(&mut self, position: u64, piece: &Piece) -> Result<Option<Change>, FormatError> {
        if position <= self.position {
            return Ok(None);
        }
        let change = self.assemble(position, piece)?;
        self.uploads.retain(|upload| position - upload.started < MAX_UPLOAD_ENTRIES);
        self.position = position;
        change.as_ref().inspect(|change| self.change(position, change));
        Ok(change)
    }

    fn assemble(&mut self, position: u64, piece: &Piece) -> Result<Option<Change>, FormatError> {
        let (id, number, count, bytes) = match piece {
            Piece::Whole(bytes) => return Ok(Some(postcard::from_bytes(bytes)?)),
            Piece::Part { upload, number, count, bytes } => (*upload, *number, *count, bytes),
        };
        let index = self.uploads.iter().position(|it| it.id == id && it.pieces.len() == number);
        match index {
            Some(index) if number + 1 == count => {
                let whole = [self.uploads[index].pieces.concat(), bytes.to_vec()].concat();
                let change = change::inflate(&whole)?;
                self.uploads.remove(index);
                self.finished_uploads.truncate(MAX_FINISHED_UPLOADS - 1);
                self.finished_uploads.push_front(id);
                return Ok(Some(change));
            }
            Some(index) => self.uploads[index].pieces.push(bytes.clone()),
            None if number == 0 => {
                self.uploads.truncate(MAX_UPLOADS - 1);
                self.uploads.push_front(Upload {
                    id,
                    started: position,
                    pieces: vec![bytes.clone()],
                });
            }
            None => {}
        }
        Ok(None)
    }

    fn change(&mut self, position: u64, change: &Change) {
        let (name, needs_pruning) = match change {
            Change::Load { tree, may_replace: false, .. } if self.trees.contains_key(tree) => {
                return;
            }
            Change::Load { tree, document, cuts, .. } => {
                self.trees.insert(tree.clone(), Tree::new(position, document.clone(), cuts));
                (tree, true)
            }
            Change::Delete(tree) => return drop(self.trees.remove(tree)),
            Change::Edit { tree, generation, edit, .. } => {
                let meant = self
                    .trees
                    .get_mut(tree)
                    .filter(|it| generation.is_none_or(|wanted| wanted == it.generation));
                (tree, meant.is_some_and(|tree| tree.apply(position, edit)))
            }
            Change::Trigger(name, change) => {
                return change.apply(position, name, &mut self.triggers);
            }
        };
        if let Some((tree, node)) =
            self.trees.get_mut(name).zip(self.holder).filter(|_| needs_pruning)
        {
            tree.keep_only(node);
        }
    }
}
