use std::collections::{BTreeMap, BTreeSet, VecDeque};

use cluster::Position;
use epc::{Gtin, Identity};
use foldhash::{HashMap, HashSet};
use overlay::Slice;
use uuid::Uuid;

use crate::{
    Catalogue, Price,
    entry::Verdict,
    store::{Change, Loaded},
    tally::{Tallies, TallyKey},
};

const MAX_RECENT_VERDICTS: usize = 256;

/// All of a node's data but its items and their history. It is wholly in memory.
#[derive(Debug, Default)]
pub(super) struct View {
    pub catalogue: Catalogue,
    pub prices: BTreeMap<Gtin, Price>,
    /// The products that have ever been read, on any node.
    pub sighted: HashSet<Gtin>,
    /// The containers of its slices whose contents have yet to follow them.
    pub untold: BTreeSet<Identity>,
    /// One for each slice that the node holds.
    pub homes: HashMap<Slice, Home>,
    /// The latest first. They spare a command the wait for a checkpoint.
    pub verdicts: VecDeque<(Uuid, Verdict)>,
}

#[derive(Debug)]
pub(super) struct Home {
    pub tallies: Tallies,
    /// No entry after this one has changed the tallies.
    pub changed_at: Position,
}

impl View {
    pub fn new(held: impl IntoIterator<Item = Slice>, loaded: Loaded) -> Self {
        let mut view = Self::default();
        held.into_iter().for_each(|slice| view.add_home(slice, loaded.position));
        loaded.changes.into_iter().for_each(|change| view.change(change));
        for (slice, key, count) in loaded.tallies {
            view.tally(slice, &key, count as i64, loaded.position);
        }
        view
    }

    pub fn add_home(&mut self, slice: Slice, position: Position) {
        self.homes.insert(slice, Home { tallies: Tallies::default(), changed_at: position });
    }

    pub fn note_verdict(&mut self, command: Uuid, verdict: Verdict) {
        self.verdicts.truncate(MAX_RECENT_VERDICTS - 1);
        self.verdicts.push_front((command, verdict));
    }

    pub fn change(&mut self, change: Change) {
        match change {
            Change::Product(gtin, product) => self.catalogue.set_product(gtin, product),
            Change::Price(gtin, price) => set(&mut self.prices, gtin, price),
            Change::Sighted(gtin) => drop(self.sighted.insert(gtin)),
            Change::Bound(gtin) => drop(self.catalogue.bound.insert(gtin)),
            Change::Site(name, site) => set(&mut self.catalogue.sites, name, site),
            Change::Token(name, token) => set(&mut self.catalogue.tokens, name, token),
            Change::Document(name, text) => self.catalogue.set_document(name, text),
            Change::Shared(key, value) => self.catalogue.set_shared(key, value),
            Change::Untold(identity, true) => drop(self.untold.insert(identity)),
            Change::Untold(identity, false) => drop(self.untold.remove(&identity)),
        }
    }

    pub fn tally(&mut self, slice: Slice, key: &TallyKey, change: i64, position: Position) {
        if let Some(home) = self.homes.get_mut(&slice) {
            home.tallies.add(key, change);
            home.changed_at = position;
        }
    }

    pub fn tallies<'a>(&'a self, slices: &'a [Slice]) -> impl Iterator<Item = &'a Tallies> {
        slices.iter().filter_map(|slice| self.homes.get(slice)).map(|home| &home.tallies)
    }
}

pub(super) fn set<K: Ord, V>(map: &mut BTreeMap<K, V>, key: K, value: Option<V>) {
    match value {
        Some(value) => map.insert(key, value),
        None => map.remove(&key),
    };
}
