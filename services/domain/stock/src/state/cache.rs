//! The items that a node has in memory. An item leaves only when the database has it as it is.

use epc::{Epc, Identity};
use fastbloom::BloomFilter;
use foldhash::{HashMap, HashSet, quality::FixedState};
use model::{Effect, Item, Path};
use overlay::Shard;

/// With ten times as many items as are cached, one new item in 100 is still looked up.
const FILTER_BITS_PER_CACHED_ITEM: usize = 128;
const FILTER_HASHES: u32 = 3;

#[derive(Debug)]
pub(crate) struct ItemCache {
    /// A map for each shard, so that none is ever large enough for its growth to be felt.
    shards: HashMap<Shard, CachedShard>,
    locations: HashSet<Path>,
    limit: usize,
    /// The items that the database has or had, and that may not be here. It spares new ones a look-up.
    filter: Option<BloomFilter<FixedState>>,
    /// Whether the filter has those that the database had at the start.
    is_filter_filled: bool,
}

#[derive(Debug, Default)]
struct CachedShard {
    items: HashMap<Identity, Item>,
    unsaved: usize,
}

impl ItemCache {
    pub fn new(limit: usize, is_database_empty: bool) -> Self {
        let (shards, locations) = Default::default();
        Self { shards, locations, limit, filter: None, is_filter_filled: is_database_empty }
    }

    /// Whether the database has no item that is not here.
    pub fn is_whole(&self) -> bool {
        self.is_filter_filled && self.filter.is_none()
    }

    /// Whether the database may have the item, though it is not here.
    pub fn may_lack(&self, shard: Shard, identity: &Identity) -> bool {
        (!self.is_filter_filled || self.filter.as_ref().is_some_and(|it| it.contains(identity)))
            && self.get(shard, identity).is_none()
    }

    pub fn is_filter_filled(&self) -> bool {
        self.is_filter_filled
    }

    /// Takes the next of the database's keys. There are none after the last.
    pub fn fill_filter(&mut self, stored: &[Identity]) {
        self.filter.get_or_insert_with(|| new_filter(self.limit)).insert_all(stored);
        self.is_filter_filled |= stored.is_empty();
    }

    pub fn is_overfull(&self) -> bool {
        self.len() > self.limit
    }

    fn len(&self) -> usize {
        self.shards.values().map(|shard| shard.items.len()).sum()
    }

    pub fn get(&self, shard: Shard, identity: &Identity) -> Option<&Item> {
        self.shards.get(&shard)?.items.get(identity)
    }

    /// The one copy of a location that all cached items share.
    pub fn shared(&mut self, location: Path) -> Path {
        self.locations.get(&location).cloned().unwrap_or_else(|| {
            self.locations.insert(location.clone());
            location
        })
    }

    pub fn insert_saved(&mut self, identity: Identity, shard: Shard, mut item: Item) {
        item.location = item.location.map(|location| self.shared(location));
        self.shards.entry(shard).or_default().items.entry(identity).or_insert(item);
    }

    /// Adds an item of a shard that the database does not have yet.
    pub fn insert_unsaved(&mut self, identity: Identity, shard: Shard, mut item: Item) {
        item.location = item.location.map(|location| self.shared(location));
        let shard = self.shards.entry(shard).or_default();
        shard.items.insert(identity, Item { is_unsaved: true, ..item });
        shard.unsaved += 1;
    }

    pub fn remove_shard(&mut self, shard: Shard) {
        self.shards.remove(&shard);
    }

    /// Changes an item. One that is not here is new: stored ones must have been inserted first.
    pub fn update(&mut self, shard: Shard, epc: &Epc, change: impl FnOnce(&mut Item) -> Effect) {
        let shard = self.shards.entry(shard).or_default();
        let item =
            shard.items.entry(epc.identity.clone()).or_insert_with(|| Item::unseen(epc.form));
        if change(item) != Effect::None && !item.is_unsaved {
            item.is_unsaved = true;
            shard.unsaved += 1;
        }
    }

    /// Copies the unsaved items for a checkpoint, which must be stored before the next eviction.
    pub fn take_unsaved(&mut self) -> Vec<(Identity, Shard, Item)> {
        let mut unsaved = Vec::with_capacity(self.shards.values().map(|shard| shard.unsaved).sum());
        for (number, shard) in self.shards.iter_mut().filter(|(_, shard)| shard.unsaved > 0) {
            for (identity, item) in shard.items.iter_mut().filter(|(_, item)| item.is_unsaved) {
                item.is_unsaved = false;
                unsaved.push((identity.clone(), *number, item.clone()));
            }
            shard.unsaved = 0;
        }
        unsaved
    }

    /// Drops the saved items of the largest shards until a quarter of the limit is free.
    pub fn evict(&mut self) {
        let (mut count, limit) = (self.len(), self.limit);
        let filter = self.filter.get_or_insert_with(|| new_filter(limit));
        self.locations.clear();
        let mut shards = Vec::from_iter(&mut self.shards);
        // Ties go by number, so that a simulation's seed gives the same run again.
        shards.sort_unstable_by_key(|(id, shard)| (shard.items.len() - shard.unsaved, **id));
        while let Some((_, shard)) = shards.pop().filter(|_| count > limit - limit / 4) {
            count -= shard.items.len() - shard.unsaved;
            for (identity, _) in shard.items.extract_if(|_, item| !item.is_unsaved) {
                filter.insert(&identity);
            }
            shard.items.shrink_to_fit();
        }
    }
}

fn new_filter(cached_items: usize) -> BloomFilter<FixedState> {
    let bits = FILTER_BITS_PER_CACHED_ITEM * cached_items.max(1);
    BloomFilter::with_num_bits(bits).hasher(FixedState::default()).hashes(FILTER_HASHES)
}
