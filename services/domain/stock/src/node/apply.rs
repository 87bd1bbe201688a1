//! Applies journal entries to a node's memory, and remembers what the next checkpoint must store.

use std::sync::{Arc, atomic::Ordering};

use epc::Gtin;
use foldhash::HashSet;
use journal::Position;
use overlay::Shard;
use tokio::sync::oneshot;
use uuid::Uuid;

use super::{Node, aside, items::MAX_INLINE_EDITS};
use crate::{
    CountedPlace, Patch, Product, ProductChange, counted,
    entry::{Command, DocumentChanges, Entry, Verdict},
    model::CountedPlaces,
    placement::HomeFinder,
    store::{Change, Checkpoint, StoreError, StoreResult},
    tally::TallyKey,
};

pub(super) struct Applier {
    pub node: Arc<Node>,
    /// The shards that it applies entries to. They are served once a checkpoint has them.
    pub held: HashSet<Shard>,
    /// Its items and tallies are filled in when it is taken.
    pub next: Checkpoint,
    /// The current entry's changes to tallies, which queries see all at once.
    pub recount: Vec<(Shard, TallyKey, i64)>,
    /// Its changes to the untold containers, which wait until the items are unlocked.
    pub untold: Vec<Change>,
    changed_tallies: HashSet<(Shard, TallyKey)>,
    pub changed_items: usize,
    /// What else stays in memory until the next checkpoint, in items' worth: its records, and the
    /// items that were fetched for it.
    pub weight: usize,
    pub homes: HomeFinder,
    pub counted: Arc<CountedPlaces>,
    /// It ends when the last checkpoint that was taken is no longer being stored.
    pub last_save: Option<oneshot::Receiver<()>>,
}

impl Applier {
    pub fn new(node: Arc<Node>) -> Self {
        let held = node.homes.read().shards().collect();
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
            counted: node.with_catalogue(|all| counted::up_to(all, Position(u64::MAX))).into(),
            last_save: None,
            node,
        }
    }

    pub fn unsaved_changes(&self) -> usize {
        let Checkpoint { changes, verdicts, history, .. } = &self.next;
        self.changed_items.max(history.len() / 2) + changes.len() + verdicts.len() + self.weight
    }

    /// After an error the entry can be applied again, unless the node is stopping.
    pub async fn apply(&mut self, position: Position, entry: Entry) -> StoreResult<()> {
        let listed_before = self.changed_items + self.next.verdicts.len();
        if entry.is_searchable() {
            self.node.last_searchable.store(position.0, Ordering::Release);
        }
        match entry {
            Entry::Facts { facts, horizon } => self.take_facts(position, facts, horizon).await?,
            Entry::Counted(counted) => self.note_counted(position, counted),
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
            Entry::Audit(_)
            | Entry::ReleasedSightings { .. }
            | Entry::ReleasedDetails(_)
            | Entry::ReleasedDescriptions(_)
            | Entry::ReleasedPackings(_)
            | Entry::ReleasedCarries(_) => {}
            Entry::Trees(piece) => self.node.forest.apply(position, piece)?,
        }
        std::mem::take(&mut self.untold).into_iter().for_each(|change| self.change(change));
        aside(self.recount.len() > MAX_INLINE_EDITS, || self.update_tallies(position));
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
            .map(|(shard, key)| (shard, key.clone(), homes.tally(shard, &key)))
            .collect();
        (self.changed_items, self.weight) = (0, 0);
        let empty = Checkpoint { position: self.next.position, ..Checkpoint::default() };
        let forest_records = self.node.forest.take_unsaved();
        let (saving, last_save) = oneshot::channel();
        (self.next.saving, self.last_save) = (Some(saving), Some(last_save));
        Checkpoint { items, tallies, forest_records, ..std::mem::replace(&mut self.next, empty) }
    }

    pub fn change(&mut self, change: Change) {
        self.node.view.write().change(change.clone());
        self.next.changes.push(change);
    }

    pub fn update_tallies(&mut self, position: Position) {
        if !self.recount.is_empty() {
            self.node.homes.recount(&self.recount, position);
            self.changed_tallies.extend(self.recount.drain(..).map(|(shard, key, _)| (shard, key)));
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
        // The price is set all the same, as by a copy of the shard, which has no catalogue.
        if let Some(name) = name.or(old_name) {
            let product =
                Product { name, sku: sku.or_keep(old_sku), family: family.or_keep(old_family) };
            self.change(Change::Product(gtin, Some(product)));
        }
        if let Patch::Set(price) = price
            && self.held.contains(&self.node.placement.price_shard(gtin))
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

    pub fn note_sighted(&mut self, gtin: Gtin) {
        if !self.node.view.read().sighted.contains(&gtin) {
            self.change(Change::Sighted(gtin));
        }
    }

    fn note_counted(&mut self, position: Position, counted: CountedPlace) {
        let key = counted::key(&counted);
        if self.node.with_catalogue(|all| all.shared(&key).is_none()) {
            self.change(Change::Shared(key, Some(counted::value(&counted, position))));
            Arc::make_mut(&mut self.counted).add(counted);
        }
    }
}
