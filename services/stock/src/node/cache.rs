//! The items that a node has in memory. An item leaves only when the database has it as it is.

use epc::{Epc, Identity};
use foldhash::{HashMap, HashSet};
use overlay::Slice;

use crate::{Item, Path, model::Effect};

#[derive(Debug)]
pub(super) struct ItemCache {
    /// A map for each slice, so that none is ever large enough for its growth to be felt.
    slices: HashMap<Slice, CachedSlice>,
    locations: HashSet<Path>,
    /// Whether the database has no item that is not here.
    pub is_whole: bool,
}

#[derive(Debug, Default)]
struct CachedSlice {
    items: HashMap<Identity, Item>,
    unsaved: usize,
}

impl ItemCache {
    pub fn new(is_whole: bool) -> Self {
        Self { slices: HashMap::default(), locations: HashSet::default(), is_whole }
    }

    pub fn len(&self) -> usize {
        self.slices.values().map(|slice| slice.items.len()).sum()
    }

    pub fn get(&self, slice: Slice, identity: &Identity) -> Option<&Item> {
        self.slices.get(&slice)?.items.get(identity)
    }

    /// The one copy of a location that all cached items share.
    pub fn shared(&mut self, location: Path) -> Path {
        self.locations.get(&location).cloned().unwrap_or_else(|| {
            self.locations.insert(location.clone());
            location
        })
    }

    pub fn insert_saved(&mut self, identity: Identity, slice: Slice, mut item: Item) {
        item.location = item.location.map(|location| self.shared(location));
        self.slices.entry(slice).or_default().items.entry(identity).or_insert(item);
    }

    /// Adds an item of a slice that the database does not have yet.
    pub fn insert_unsaved(&mut self, identity: Identity, slice: Slice, mut item: Item) {
        item.location = item.location.map(|location| self.shared(location));
        let slice = self.slices.entry(slice).or_default();
        slice.items.insert(identity, Item { is_unsaved: true, ..item });
        slice.unsaved += 1;
    }

    pub fn remove_slice(&mut self, slice: Slice) {
        self.slices.remove(&slice);
    }

    /// Changes an item. One that is not here is new: stored ones must have been inserted first.
    pub fn update(&mut self, slice: Slice, epc: &Epc, change: impl FnOnce(&mut Item) -> Effect) {
        let slice = self.slices.entry(slice).or_default();
        let item =
            slice.items.entry(epc.identity.clone()).or_insert_with(|| Item::unseen(epc.form));
        if change(item) != Effect::None && !item.is_unsaved {
            item.is_unsaved = true;
            slice.unsaved += 1;
        }
    }

    /// Copies the unsaved items for a checkpoint, which must be stored before the next eviction.
    pub fn take_unsaved(&mut self) -> Vec<(Identity, Slice, Item)> {
        let mut unsaved = Vec::with_capacity(self.slices.values().map(|slice| slice.unsaved).sum());
        for (number, slice) in self.slices.iter_mut().filter(|(_, slice)| slice.unsaved > 0) {
            for (identity, item) in slice.items.iter_mut().filter(|(_, item)| item.is_unsaved) {
                item.is_unsaved = false;
                unsaved.push((identity.clone(), *number, item.clone()));
            }
            slice.unsaved = 0;
        }
        unsaved
    }

    /// If there are more than `limit` items, drops the saved ones of the largest slices until a
    /// quarter of the limit is free.
    pub fn evict(&mut self, limit: usize) {
        let mut count = self.len();
        if count <= limit {
            return;
        }
        self.is_whole = false;
        self.locations.clear();
        let mut slices: Vec<&mut CachedSlice> = self.slices.values_mut().collect();
        slices.sort_unstable_by_key(|slice| slice.items.len() - slice.unsaved);
        while let Some(slice) = slices.pop().filter(|_| count > limit - limit / 4) {
            count -= slice.items.len() - slice.unsaved;
            slice.items.retain(|_, item| item.is_unsaved);
            slice.items.shrink_to_fit();
        }
    }
}
