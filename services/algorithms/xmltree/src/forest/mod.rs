//! One node's view of all trees, as a state machine over the journal.
//!
//! Every node knows each tree's layout and reservations, and the triggers. So all decide alike
//! what becomes of a move or a reservation, and need not ask each other.

mod aside;
mod change;
mod layout;
mod memory;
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

use self::aside::Aside;
pub use self::{
    change::{Change, Edit, FormatError, Piece},
    layout::{Fragment, Incoming, Layout, Move},
    memory::{memory_budget, set_memory_budget},
    record::ForestRecord,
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
#[derive(Debug, Clone, Default)]
pub struct Forest {
    /// The node whose fragments it keeps. With none, it keeps all.
    replica: Option<NodeId>,
    /// That of the last entry that it has applied.
    position: u64,
    trees: BTreeMap<Text, Tree>,
    triggers: BTreeMap<Text, Arc<Trigger>>,
    uploads: VecDeque<Upload>,
    finished_uploads: VecDeque<u128>,
    charged: u64,
    aside: BTreeMap<Text, Aside>,
}

/// What has become of a piece.
#[derive(Debug)]
pub enum Applied {
    /// It had been applied before, or is not the last of its change.
    Nothing,
    Made(Change),
    /// Its change was over the budget.
    Refused,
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
        self.replica = Some(node);
        self.trees.values_mut().for_each(|tree| tree.keep_only(node));
        self.fit();
        self
    }

    /// A forest that has all fragments, with one node as the only replica of each.
    pub fn gathered_on(mut self, node: NodeId) -> Self {
        self.trees.values_mut().for_each(|tree| Arc::make_mut(&mut tree.layout).gather_on(node));
        for aside in self.aside.values_mut() {
            if let Ok(mut tree) = aside.unpack() {
                Arc::make_mut(&mut tree.layout).gather_on(node);
                *aside = Aside::of(&tree);
            }
        }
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

    /// After an error nothing has changed.
    pub fn apply(&mut self, position: u64, piece: &Piece) -> Result<Applied, FormatError> {
        if position <= self.position {
            return Ok(Applied::Nothing);
        }
        let change = self.assemble(position, piece)?;
        self.uploads.retain(|upload| position - upload.started < MAX_UPLOAD_ENTRIES);
        self.position = position;
        Ok(change.map_or(Applied::Nothing, |change| self.change(position, change)))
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

    fn change(&mut self, position: u64, change: Change) -> Applied {
        match change {
            Change::Charged { cost, up_to, .. } if self.charged.saturating_add(cost) > up_to => {
                return Applied::Refused;
            }
            Change::Charged { cost, change, .. } => {
                self.charged = self.charged.saturating_add(cost);
                return self.change(position, *change);
            }
            Change::Load { ref tree, may_replace: false, .. }
                if self.trees.contains_key(tree) || self.aside.contains_key(tree) => {}
            Change::Load { tree: ref name, ref document, ref cuts, .. } => {
                let mut tree = Tree::new(position, document.clone(), cuts);
                self.replica.inspect(|node| tree.keep_only(*node));
                self.aside.remove(name);
                self.trees.insert(name.clone(), tree);
                self.fit();
            }
            Change::Delete(ref name) => {
                self.aside.remove(name);
                self.trees.remove(name);
                self.fit();
            }
            Change::Edit { ref tree, generation, ref edit, .. } => {
                self.edit(position, tree, generation, edit);
            }
            Change::Trigger(ref name, ref change) => {
                change.apply(position, name, &mut self.triggers)
            }
        }
        Applied::Made(change)
    }

    fn edit(&mut self, position: u64, name: &Text, generation: Option<u64>, edit: &Edit) {
        if let Some(aside) = self.aside.get_mut(name) {
            aside.note(position, generation, edit);
        }
        if let Some(tree) = self.trees.get_mut(name)
            && generation.is_none_or(|wanted| wanted == tree.generation)
            && tree.apply(position, edit)
        {
            self.replica.inspect(|node| tree.keep_only(*node));
        }
    }
}
