//! Applies journal entries to a node's memory, and remembers what the next checkpoint must store.

use std::sync::{Arc, atomic::Ordering};

use cluster::Position;
use epc::{Gtin, Identity};
use foldhash::HashSet;
use overlay::Slice;
use uuid::Uuid;

use super::{Node, aside};
use crate::{
    DetailsChange, Item, Patch, Path, Product, ProductChange, Sighting,
    catalogue::container_class,
    edit::Edit,
    entry::{Command, DocumentChanges, Entry, Verdict},
    model::Effect,
    placement::HomeFinder,
    store::{Change, Checkpoint, StoreError, StoreResult},
    tally::TallyKey,
};

/// An entry with more keeps a thread for longer than a request should wait.
const MAX_INLINE_SIGHTINGS: usize = 200;
/// An entry with more new items than this share of the cache shows that a large load has begun.
const CACHED_PER_VAIN_LOOK_UP: usize = 4000;

pub(super) struct Applier {
    pub node: Arc<Node>,
    /// The slices that it applies entries to. They are served once a checkpoint has them.
    pub held: HashSet<Slice>,
    /// Its items and tallies are filled in when it is taken.
    pub next: Checkpoint,
    /// The current entry's changes to tallies, which questions see all at once.
    pub recount: Vec<(Slice, TallyKey, i64)>,
    /// Its changes to the untold containers, which wait until the items are unlocked.
    untold: Vec<Change>,
    changed_tallies: HashSet<(Slice, TallyKey)>,
    pub changed_items: usize,
    /// What else stays in memory until the next checkpoint, in items' worth: its records, and the
    /// items that were fetched for it.
    pub weight: usize,
    homes: HomeFinder,
}

impl Applier {
    pub fn new(node: Arc<Node>) -> Self {
        let held = node.homes.read().slices().collect();
        let position = *node.applied.borrow();
        Self {
            held,
            next: Checkpoint { position, ..Checkpoint::default() },
            recount: Vec::new(),
            untold: Vec::new(),
            changed_tallies: HashSet::default(),
            changed_items: 0,
            weight: 0,
            homes: HomeFinder::new(node.placement),
            node,
        }
    }

    pub fn unsaved_changes(&self) -> usize {
        let Checkpoint { changes, verdicts, .. } = &self.next;
        self.changed_items + changes.len() + verdicts.len() + self.weight
    }

    /// After an error no item has changed, and the entry can be applied again.
    pub async fn apply(&mut self, position: Position, entry: Entry) -> StoreResult<()> {
        let listed_before = self.changed_items + self.next.verdicts.len();
        if entry.is_searchable() {
            self.node.last_searchable.store(position.0, Ordering::Release);
        }
        match entry {
            Entry::Sightings { locations, sightings } => self.observe(locations, sightings).await?,
            Entry::Details(_) | Entry::Descriptions(_) | Entry::Packings(_) | Entry::Carries(_) => {
                self.edit(position, &entry).await?
            }
            Entry::Transfer(transfer) => self.transfer(position, transfer).await?,
            Entry::Records(writes) => self.write(position, writes),
            Entry::Products(products) => products.into_iter().for_each(|one| self.define(one)),
            Entry::Site(name, site) => self.change(Change::Site(name, Some(site))),
            Entry::Token(name, token) => {
                self.change(Change::Token(name, token));
                // `stockmesh token` learns from the journal's trimming that the token works.
                self.node.flush.notify_one();
            }
            Entry::Command(id, command) => self.decide(id, command)?,
            Entry::Documents(changes) => self.change_documents(changes)?,
            Entry::Audit(_) => {}
            Entry::Trees(piece) => self.node.forest.apply(position, piece)?,
        }
        std::mem::take(&mut self.untold).into_iter().for_each(|change| self.change(change));
        aside(self.recount.len() > MAX_INLINE_SIGHTINGS, || self.update_tallies(position));
        if self.changed_items + self.next.verdicts.len() > listed_before {
            self.node.last_change.store(position.0, Ordering::Release);
        }
        self.next.position = position;
        self.node.applied.send_replace(position);
        Ok(())
    }

    pub fn take_checkpoint(&mut self) -> Checkpoint {
        let items = self.node.items.lock().take_unsaved();
        let homes = self.node.homes.read();
        let tallies = (self.changed_tallies.drain())
            .map(|(slice, key)| (slice, key.clone(), homes.tally(slice, &key)))
            .collect();
        (self.changed_items, self.weight) = (0, 0);
        let empty = Checkpoint { position: self.next.position, ..Checkpoint::default() };
        let forest_records = self.node.forest.take_unsaved();
        Checkpoint { items, tallies, forest_records, ..std::mem::replace(&mut self.next, empty) }
    }

    pub fn change(&mut self, change: Change) {
        self.node.view.write().change(change.clone());
        self.next.changes.push(change);
    }

    pub fn update_tallies(&mut self, position: Position) {
        if !self.recount.is_empty() {
            self.node.homes.recount(&self.recount, position);
            self.changed_tallies.extend(self.recount.drain(..).map(|(slice, key, _)| (slice, key)));
        }
    }

    /// Whoever reads the documents sees all of the changes or none.
    fn change_documents(&mut self, changes: DocumentChanges) -> StoreResult<()> {
        let mut inflated = Vec::new();
        for (name, text) in changes {
            let damaged = || StoreError("a document in it is damaged".into());
            let text = text.map(|text| text.text().ok_or_else(damaged)).transpose()?;
            inflated.push(Change::Document(name, text.map(Into::into)));
        }
        let mut view = self.node.view.write();
        inflated.iter().for_each(|change| view.change(change.clone()));
        self.next.changes.append(&mut inflated);
        self.node.documents.send_replace(());
        Ok(())
    }

    fn define(&mut self, ProductChange { gtin, name, sku, family, price }: ProductChange) {
        let old = self.node.with_catalogue(|catalogue| catalogue.product(gtin).cloned());
        let (old_name, old_sku, old_family) =
            old.map(|old| (Some(old.name), old.sku, old.family)).unwrap_or_default();
        // The price is set all the same, as by a copy of the slice, which has no catalogue.
        if let Some(name) = name.or(old_name) {
            let product =
                Product { name, sku: sku.or_keep(old_sku), family: family.or_keep(old_family) };
            self.change(Change::Product(gtin, Some(product)));
        }
        if let Patch::Set(price) = price
            && self.held.contains(&self.node.placement.price_slice(gtin))
        {
            self.change(Change::Price(gtin, price));
        }
    }

    /// Every node has the definitions that these commands depend on, so all reach one verdict.
    fn decide(&mut self, id: Uuid, command: Command) -> StoreResult<()> {
        let refusal = self.node.with_catalogue(|catalogue| match &command {
            Command::DeleteProduct(gtin) => (catalogue.product(*gtin).is_none())
                .then(|| format!("product {gtin} is not in the catalogue")),
            Command::DeleteSite(name) => (!catalogue.sites.contains_key(name))
                .then(|| format!("site {name} has not been described")),
            Command::ChangeDocuments { basis, .. } => (*basis != catalogue.fingerprint())
                .then(|| "the definitions have changed meanwhile".into()),
        });
        match command {
            _ if refusal.is_some() => {}
            Command::DeleteProduct(gtin) => {
                self.change(Change::Product(gtin, None));
                self.change(Change::Price(gtin, None));
            }
            Command::DeleteSite(name) => self.change(Change::Site(name, None)),
            Command::ChangeDocuments { changes, .. } => self.change_documents(changes)?,
        }
        let verdict = refusal.map_or(Verdict::Done, Verdict::Refused);
        self.node.view.write().note_verdict(id, verdict.clone());
        self.next.verdicts.push((id, verdict));
        Ok(())
    }

    async fn observe(&mut self, locations: Vec<Path>, all: Vec<Sighting<u32>>) -> StoreResult<()> {
        let held: Vec<(Slice, Sighting<u32>)> = (all.into_iter())
            .filter_map(|sighting| Some((self.held_home(&sighting.epc.identity)?, sighting)))
            .collect();
        self.fetch(held.iter().map(|(slice, sighting)| (*slice, &sighting.epc.identity))).await?;
        aside(held.len() > MAX_INLINE_SIGHTINGS, || self.observe_fetched(locations, held));
        Ok(())
    }

    fn observe_fetched(&mut self, locations: Vec<Path>, held: Vec<(Slice, Sighting<u32>)>) {
        let node = self.node.clone();
        let mut items = node.items.lock();
        let locations: Vec<Path> = locations.into_iter().map(|path| items.shared(path)).collect();
        let mut past = Vec::new();
        for (slice, sighting) in held {
            let sighting = sighting.map_place(|index| &locations[index as usize]);
            let identity = &sighting.epc.identity;
            items.update(slice, &sighting.epc, |item| {
                self.counted(slice, identity, item, |item| {
                    item.observe(&sighting, |it| past.push(it))
                })
            });
            self.next.history.extend(past.drain(..).map(|past| (identity.clone(), past)));
        }
    }

    async fn edit(&mut self, position: Position, entry: &Entry) -> StoreResult<()> {
        let mut held = Vec::new();
        for (epc, edit) in entry.edits() {
            match &edit {
                Edit::Describe(change) if let Patch::Set(Some(gtin)) = change.binding() => {
                    self.change(Change::Bound(gtin));
                }
                Edit::Pack(_)
                    if !self.node.with_catalogue(|it| it.may_be_container(&epc.identity)) =>
                {
                    self.change(Change::Shared(
                        container_class(&epc.identity),
                        Some([].as_slice().into()),
                    ));
                }
                Edit::Ride(..) => self.node.last_carry.store(position.0, Ordering::Release),
                _ => {}
            }
            held.extend(self.held_home(&epc.identity).map(|slice| (slice, epc, edit)));
        }
        self.fetch(held.iter().map(|(slice, epc, _)| (*slice, &epc.identity))).await?;

        let node = self.node.clone();
        let (mut items, mut past) = (node.items.lock(), Vec::new());
        for (slice, epc, edit) in held {
            if let Edit::Describe(DetailsChange { lot: Patch::Set(Some(lot)), .. }) = edit
                && !self.next.lots.contains(lot)
            {
                self.next.lots.insert(lot.clone());
            }
            items.update(slice, epc, |item| {
                self.counted(slice, &epc.identity, item, |item| {
                    edit.apply(epc, item, |it| past.push(it))
                })
            });
            self.next.history.extend(past.drain(..).map(|past| (epc.identity.clone(), past)));
        }
        Ok(())
    }

    /// Runs a change to an item, and moves it to the tally where it then belongs.
    fn counted(
        &mut self,
        slice: Slice,
        identity: &Identity,
        item: &mut Item,
        change: impl FnOnce(&mut Item) -> Effect,
    ) -> Effect {
        let old = item.clone();
        let effect = change(item);
        if item.is_untold() != old.is_untold() {
            self.untold.push(Change::Untold(identity.clone(), item.is_untold()));
        }
        if effect == Effect::Changed {
            self.changed_items += 1;
            let (before, after) = (TallyKey::of(identity, &old), TallyKey::of(identity, item));
            self.next.news.note(slice, identity, old, item, self.next.history.len());
            if before != after {
                self.recount.extend(before.map(|key| (slice, key, -1)));
                self.recount.extend(after.map(|key| (slice, key, 1)));
            }
        }
        effect
    }

    /// An item's home, if this node holds it. A product's first mention is noted on the way.
    fn held_home(&mut self, identity: &Identity) -> Option<Slice> {
        let (home, product) = self.homes.find(identity);
        product.into_iter().for_each(|gtin| self.note_sighted(gtin));
        self.held.contains(&home).then_some(home)
    }

    pub fn note_sighted(&mut self, gtin: Gtin) {
        if !self.node.view.read().sighted.contains(&gtin) {
            self.change(Change::Sighted(gtin));
        }
    }

    /// Brings into memory those of the items that only the database has.
    async fn fetch(&mut self, wanted: impl Iterator<Item = (Slice, &Identity)>) -> StoreResult<()> {
        let mut missing: Vec<Identity> = {
            let items = self.node.items.lock();
            if items.is_whole() {
                return Ok(());
            }
            let absent = wanted.filter(|(slice, identity)| items.may_lack(*slice, identity));
            absent.map(|(_, identity)| identity.clone()).collect()
        };
        missing.sort_unstable();
        missing.dedup();
        let found = self.node.store.items(&missing).await?;
        self.weight += found.len();
        if missing.len() - found.len() > self.node.limits.cached_items / CACHED_PER_VAIN_LOOK_UP {
            self.node.lacks_filter.notify_one();
        }
        let mut items = self.node.items.lock();
        for (identity, slice, item) in found {
            items.insert_saved(identity, slice, item);
        }
        Ok(())
    }
}
