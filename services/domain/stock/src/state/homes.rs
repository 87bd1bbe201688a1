//! A node's tallies, by the shard that is their items' home.

use foldhash::HashMap;
use journal::Position;
use overlay::Shard;
use parking_lot::{RwLock, RwLockReadGuard};

use crate::{
    report::{GroupBy, Groups},
    selection::Selection,
    tally::Tallies,
    tally_key::TallyKey,
};

pub(crate) struct Homes {
    held: RwLock<Held>,
    /// A node that is alone keeps this in place of a mirror: all tallies added up, with a product
    /// only where a tag is bound to it. It changes much more quickly, so it has its own lock.
    sum: Option<RwLock<Tallies>>,
}

#[derive(Default)]
pub(crate) struct Held(HashMap<Shard, Home>);

pub(crate) struct Home {
    pub tallies: Tallies,
    /// No entry after this one has changed the tallies.
    pub changed_at: Position,
}

impl Homes {
    pub fn new(is_alone: bool) -> Self {
        Self { held: RwLock::default(), sum: is_alone.then(RwLock::default) }
    }

    pub fn read(&self) -> RwLockReadGuard<'_, Held> {
        self.held.read()
    }

    pub fn add(&self, shard: Shard, position: Position) {
        let tallies =
            if self.sum.is_some() { Tallies::without_places() } else { Tallies::default() };
        self.held.write().0.insert(shard, Home { tallies, changed_at: position });
    }

    /// A node that is alone never gives one up.
    pub fn retain(&self, is_kept: impl Fn(&Shard) -> bool) {
        self.held.write().0.retain(|shard, _| is_kept(shard));
    }

    /// Queries see all of the changes or none.
    pub fn recount(&self, changes: &[(Shard, TallyKey, i64)], position: Position) {
        let (mut held, mut summed) = (self.held.write(), HashMap::<_, i64>::default());
        for (shard, key, change) in changes {
            let Some(home) = held.0.get_mut(shard) else { continue };
            home.tallies.add(key, *change);
            home.changed_at = position;
            if self.sum.is_some() {
                *summed.entry((key.bound_product(), &key.location, key.tag)).or_default() += change;
            }
        }
        if let Some(mut sum) = self.sum.as_ref().map(RwLock::write) {
            for ((product, location, tag), change) in summed {
                sum.add(&TallyKey { product, location: location.clone(), tag }, change);
            }
        }
    }

    pub fn break_down(&self, shards: &[Shard], selection: &Selection, groups: &mut Groups<'_>) {
        let held = self.held.read();
        let sum = self.sum.as_ref().filter(|_| shards.len() == held.0.len());
        if groups.query.by == GroupBy::Product {
            Tallies::break_down_by_product(held.tallies(shards), selection, groups);
        } else if !sum.is_some_and(|sum| sum.read().break_down_by_place(selection, groups)) {
            held.tallies(shards).for_each(|tallies| tallies.break_down(selection, groups));
        }
    }

    /// On a node that is alone: the goods in some places, or the tags bound to some products.
    pub fn count_summed(&self, selection: &Selection) -> Option<u64> {
        Some(self.sum.as_ref()?.read().count(selection))
    }
}

impl Held {
    pub fn get(&self, shard: Shard) -> Option<&Home> {
        self.0.get(&shard)
    }

    pub fn tally(&self, shard: Shard, key: &TallyKey) -> u64 {
        self.get(shard).map_or(0, |home| home.tallies.get(key))
    }

    pub fn tallies<'a>(&'a self, shards: &'a [Shard]) -> impl Iterator<Item = &'a Tallies> {
        shards.iter().filter_map(|shard| self.get(*shard)).map(|home| &home.tallies)
    }
}
