//! The trees' budget of memory.
//!
//! Only a fragment's replicas know what it weighs, yet all nodes must decide a change alike. So the
//! forest keeps one number: the sum of the costs of all changes so far. A writer reads that, has the
//! trees weighed, and adds the room that is left. Its change is made only if the sum is still within
//! that figure, whatever others have written meanwhile.
//!
//! Stored trees may be far over the budget, if they are from a larger machine or from a version
//! that had none. A node then sets the heaviest aside, compressed, until it has room for them.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Change, Edit, Forest, aside::Aside};
use crate::{
    Text,
    sensing::{Measured, Reading},
    tree::{Action, Address, Update, text_weight},
};

/// A node keeps so many times the budget at hand, before it sets trees aside.
const TOLERANCE: u64 = 2;
/// At most what a new place or sensor weighs, but for its long texts.
const SENSOR_BYTES: usize = 1024;

/// Memory belongs to the process, so all of its forests share this.
static BUDGET: AtomicU64 = AtomicU64::new(u64::MAX);

/// In bytes. It must be set before any forest is read.
pub fn set_memory_budget(bytes: u64) {
    BUDGET.store(bytes, Ordering::Relaxed);
}

pub fn memory_budget() -> u64 {
    BUDGET.load(Ordering::Relaxed)
}

impl Change {
    /// At most how many bytes it adds to the trees.
    pub fn cost(&self) -> u64 {
        let update = |update: &Update| match &update.action {
            Action::Set { value, .. } => text_weight(value) as u64,
            Action::Add(object) => object.weight(),
            Action::Remove => 0,
        };
        let reading = |Reading { name, unit, value, .. }: &Reading| {
            let value = if let Measured::Text(text) = value { text_weight(text) } else { 0 };
            (SENSOR_BYTES + 2 * text_weight(name) + text_weight(unit) + value) as u64
        };
        match self {
            Self::Load { document, .. } => document.weight(),
            Self::Edit { edit: Edit::Updates(updates), .. } => updates.iter().map(update).sum(),
            Self::Edit { edit: Edit::Readings(place, readings), .. } => {
                let places = place.iter().map(|id| (SENSOR_BYTES + 2 * text_weight(id)) as u64);
                places.chain(readings.iter().map(reading)).sum()
            }
            Self::Charged { cost, .. } => *cost,
            Self::Edit { .. } | Self::Delete(_) | Self::Trigger(..) => 0,
        }
    }
}

impl Forest {
    /// The sum of the costs of all changes that it has made. It never goes down.
    pub fn charged(&self) -> u64 {
        self.charged
    }

    /// The names of the trees that it has set aside. They are not among [`Self::trees`].
    pub fn set_aside(&self) -> impl Iterator<Item = &Text> {
        self.aside.keys()
    }

    /// The tree, root and weight of each fragment that it holds. A tree that is set aside is one.
    pub fn weights(&self) -> Vec<(Text, Address, u64)> {
        let aside = self.aside.iter().map(|(name, it)| (name.clone(), Vec::new(), it.weight));
        let mut all = Vec::from_iter(aside);
        for (name, tree) in &self.trees {
            let weight = |root: &Address| tree.held.find(root).map_or(0, |it| it.weight());
            for root in tree.layout.fragments().keys().filter(|root| tree.holds(root)) {
                let beneath: u64 = tree.layout.children(root).map(|(cut, _)| weight(cut)).sum();
                all.push((name.clone(), root.clone(), weight(root).saturating_sub(beneath)));
            }
        }
        all
    }

    /// Sets the heaviest trees aside until the rest are tolerable, and gives the room that is left.
    pub(super) fn shed(&mut self) -> u64 {
        let most = memory_budget().saturating_mul(TOLERANCE);
        let mut weights =
            Vec::from_iter(self.trees.iter().map(|(name, it)| (it.held.weight(), name.clone())));
        weights.sort();
        let mut total: u64 = weights.iter().map(|(weight, _)| weight).sum();
        while total > most
            && let Some((weight, name)) = weights.pop()
            && let Some(tree) = self.trees.remove(&name)
        {
            self.aside.insert(name, Aside::of(&tree));
            total -= weight;
        }
        most.saturating_sub(total)
    }

    /// The same, and takes back those that there is room for, the lightest first.
    pub(super) fn fit(&mut self) {
        let mut room = self.shed();
        let mut waiting =
            Vec::from_iter(self.aside.iter().map(|(name, it)| (it.weight, name.clone())));
        waiting.sort();
        for (weight, name) in waiting {
            let Some(left) = room.checked_sub(weight) else { break };
            if let Some(Ok(mut tree)) = self.aside.get(&name).map(Aside::unpack) {
                self.replica.inspect(|node| tree.keep_only(*node));
                self.aside.remove(&name);
                self.trees.insert(name, tree);
                room = left;
            }
        }
    }
}
