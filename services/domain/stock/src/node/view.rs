use std::collections::{BTreeMap, BTreeSet, VecDeque};

use epc::{Gtin, Identity};
use foldhash::HashSet;
use uuid::Uuid;

use crate::{Catalogue, Price, entry::Verdict, store::Change};

const MAX_RECENT_VERDICTS: usize = 256;

/// All of a node's data but its items, their history and their tallies. It is wholly in memory.
#[derive(Debug, Default)]
pub(super) struct View {
    pub catalogue: Catalogue,
    pub prices: BTreeMap<Gtin, Price>,
    /// The products that have ever been read, on any node.
    pub sighted: HashSet<Gtin>,
    /// The containers of its shards whose contents have yet to follow them.
    pub untold: BTreeSet<Identity>,
    /// The latest first. They spare a command the wait for a checkpoint.
    pub verdicts: VecDeque<(Uuid, Verdict)>,
}

impl View {
    pub fn new(changes: Vec<Change>) -> Self {
        let mut view = Self::default();
        changes.into_iter().for_each(|change| view.change(change));
        view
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
}

pub(super) fn set<K: Ord, V>(map: &mut BTreeMap<K, V>, key: K, value: Option<V>) {
    match value {
        Some(value) => map.insert(key, value),
        None => map.remove(&key),
    };
}
