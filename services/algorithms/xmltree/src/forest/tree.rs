use std::sync::Arc;

use overlay::NodeId;
use serde::{Deserialize, Serialize};

use super::{Edit, Layout, Move, Reservations};
use crate::{
    sensing,
    tree::{Address, Element, Key, graft},
};

/// One tree as a node has it. A clone is a snapshot, and costs next to nothing.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tree {
    /// The position at which it was loaded.
    pub generation: u64,
    /// The position at which its content last changed.
    pub changed_at: u64,
    pub layout: Arc<Layout>,
    /// Each fragment is held in it wholly or not at all.
    pub held: Arc<Element>,
    pub reservations: Arc<Reservations>,
}

impl Tree {
    pub fn new(position: u64, document: Arc<Element>, cuts: &[(Address, Vec<NodeId>)]) -> Self {
        let layout = Layout::new(&document, cuts).into();
        Self {
            generation: position,
            changed_at: position,
            layout,
            held: document,
            reservations: Arc::default(),
        }
    }

    /// Says whether the layout has changed.
    pub fn apply(&mut self, position: u64, edit: &Edit) -> bool {
        let mut has_moved = false;
        match edit {
            Edit::Updates(updates) => {
                for update in updates {
                    update.apply(&mut self.held);
                    if let Some(address) = update.displaced() {
                        has_moved |= Arc::make_mut(&mut self.layout).displace(position, &address);
                    }
                }
                self.changed_at = position;
            }
            Edit::Readings(place, readings) => {
                sensing::record(&mut self.held, place, readings);
                self.changed_at = position;
            }
            Edit::Reserve { id, spaces, now, until } => {
                Arc::make_mut(&mut self.reservations).reserve(*id, spaces, *now, *until)
            }
            Edit::Cancel(id) => Arc::make_mut(&mut self.reservations).cancel(*id),
            Edit::Moves(moves) => {
                moves.iter().for_each(|(root, step)| has_moved |= self.make(root, step))
            }
        }
        has_moved
    }

    pub fn holds(&self, address: &[Key]) -> bool {
        self.held.find(address).is_some_and(|element| element.is_held)
    }

    /// The fragments that a node should have, and does not.
    pub fn lacking(&self, node: NodeId) -> impl Iterator<Item = &Address> {
        let fragments = self.layout.fragments().iter();
        fragments
            .filter(move |(root, it)| it.concerns(node) && !self.holds(root))
            .map(|(root, _)| root)
    }

    /// The same tree with no fragments but these.
    pub fn with_only<'a>(&self, roots: impl Iterator<Item = &'a [Key]>) -> Self {
        let mut held = self.layout.skeleton().clone();
        for (root, piece) in
            roots.filter_map(|root| Some((root, self.layout.extract(&self.held, root)?)))
        {
            graft(&mut held, root, &piece);
        }
        Self { held, ..self.clone() }
    }

    pub(super) fn keep_only(&mut self, node: NodeId) {
        let own = self.layout.fragments().iter().filter(|(_, fragment)| fragment.concerns(node));
        *self = self.with_only(own.map(|(root, _)| &root[..]));
    }

    fn make(&mut self, root: &[Key], step: &Move) -> bool {
        let parent =
            self.layout.parent(root).map(|(parent, _)| parent.to_vec()).unwrap_or_default();
        let is_made = Arc::make_mut(&mut self.layout).apply(root, step);
        // With only one of two that are merged, a node must copy the whole.
        if is_made && matches!(step, Move::Merge) && self.holds(&parent) && !self.holds(root) {
            let others = self.layout.fragments().keys().filter(|other| **other != parent);
            *self = self.with_only(others.map(|root| &root[..]));
        }
        is_made
    }
}
