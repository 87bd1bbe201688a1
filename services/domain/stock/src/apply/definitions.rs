//! Changes what every node has: the catalogue, the shared records and the trees' layout.

use std::sync::{Arc, atomic::Ordering};

use bytes::Bytes;
use epc::Gtin;
use journal::{JournalEntry, Position};
use model::{Patch, Product, ProductChange};
use replica::Definitions;
use store::{Key, StoreError, StoreResult};
use xmltree::forest::ForestRecord;

use crate::{
    catalogue::{Catalogue, container_class},
    change::{DocumentChanges, StockChange},
    counted,
    database::RowChange,
    facts::Facts,
    state::{NodeForest, StockNode},
    text::attachment_name,
};

const MAX_RECENT_ENTRIES: usize = 20;

pub struct DefinitionsWriter {
    stock: Arc<StockNode>,
    position: Position,
    unsaved: Vec<RowChange>,
}

pub struct DefinitionRows {
    pub(crate) changes: Vec<RowChange>,
    pub(crate) forest: Vec<(u64, ForestRecord)>,
}

impl Definitions<StockChange> for DefinitionsWriter {
    type Rows = DefinitionRows;

    fn begin(&mut self, position: Position) {
        self.position = position;
    }

    fn apply(&mut self, entry: &JournalEntry, change: &StockChange) -> StoreResult<()> {
        match change {
            StockChange::Facts { facts, .. } => self.note(facts, &entry.payload),
            StockChange::Counted(counted) => {
                let key = counted::key(counted);
                if self.shared(&key).is_none() {
                    self.change(RowChange::Shared(
                        key,
                        Some(counted::value(counted, entry.position)),
                    ));
                }
            }
            StockChange::Products(products) => {
                self.note_searchable();
                products.iter().for_each(|one| self.define(one.clone()));
            }
            StockChange::Stocked(gtin) => self.note_sighted(vec![*gtin]),
            StockChange::Site(name, site) => {
                self.change(RowChange::Site(name.clone(), Some(site.clone())))
            }
            StockChange::Token(name, token) => {
                self.change(RowChange::Token(name.clone(), token.clone()));
                // `stockmesh token` learns from the journal's trimming that the token works.
                self.stock.node.progress.flush.notify_one();
            }
            StockChange::Trees(piece) => drop(self.forest().apply(entry.position, piece.clone())?),
            StockChange::Documents(changes) => self.change_documents(changes)?,
        }
        Ok(())
    }

    fn shared(&self, key: &Key) -> Option<Bytes> {
        self.read(|all| all.shared(key).cloned())
    }

    fn share(&mut self, key: Key, value: Option<Bytes>) {
        if attachment_name(&key).is_some() {
            self.note_searchable();
        }
        self.change(RowChange::Shared(key, value));
        self.stock.signals.shared.send_replace(());
    }

    fn unsaved(&self) -> usize {
        self.unsaved.len()
    }

    fn take_unsaved(&mut self) -> DefinitionRows {
        DefinitionRows {
            changes: std::mem::take(&mut self.unsaved),
            forest: self.forest().take_unsaved(),
        }
    }
}

impl DefinitionsWriter {
    /// `unsaved` are in the catalogue already, and not in the database.
    pub(crate) fn new(stock: Arc<StockNode>, unsaved: Vec<RowChange>) -> Self {
        Self { stock, position: Position::default(), unsaved }
    }

    pub fn read<T>(&self, read: impl FnOnce(&Catalogue) -> T) -> T {
        self.stock.with_catalogue(read)
    }

    pub(crate) fn position(&self) -> Position {
        self.position
    }

    pub(crate) fn forest(&self) -> &NodeForest {
        &self.stock.forest
    }

    pub(crate) fn change(&mut self, change: RowChange) {
        self.stock.catalogue.write().change(change.clone());
        self.unsaved.push(change);
    }

    /// Whoever reads the documents sees all of the changes or none.
    pub(crate) fn change_documents(&mut self, changes: &DocumentChanges) -> StoreResult<()> {
        let mut inflated = Vec::new();
        for (name, text) in changes {
            let damaged = || StoreError::new("a document in it is damaged");
            let text = text.as_ref().map(|text| text.text().ok_or_else(damaged)).transpose()?;
            inflated.push(RowChange::Document(name.clone(), text.map(Into::into)));
        }
        let mut catalogue = self.stock.catalogue.write();
        inflated.iter().for_each(|change| catalogue.change(change.clone()));
        self.unsaved.append(&mut inflated);
        self.stock.signals.documents.send_replace(());
        Ok(())
    }

    fn define(&mut self, ProductChange { gtin, name, sku, family, .. }: ProductChange) {
        let old = self.read(|all| all.product(gtin).cloned());
        let (old_name, old_sku, old_family) =
            old.map(|old| (Some(old.name), old.sku, old.family)).unwrap_or_default();
        if let Some(name) = name.or(old_name) {
            let product =
                Product { name, sku: sku.or_keep(old_sku), family: family.or_keep(old_family) };
            self.change(RowChange::Product(gtin, Some(product)));
        }
    }

    /// Every node learns which products have stock, which have bound tags, and what may be a container.
    fn note(&mut self, facts: &Facts, payload: &Bytes) {
        self.note_sighted(facts.products());
        match facts {
            Facts::Sightings { .. } => {
                let mut recent = self.stock.derived.recent_sightings.lock();
                recent.truncate(MAX_RECENT_ENTRIES - 1);
                recent.push_front(payload.clone());
            }
            Facts::Descriptions(_, changes) => {
                self.note_searchable();
                for change in changes {
                    if let Patch::Set(Some(gtin)) = change.binding() {
                        self.change(RowChange::Bound(gtin));
                    }
                }
            }
            Facts::Packings(packings) => {
                for (container, _) in packings {
                    if !self.read(|all| all.may_be_container(&container.identity)) {
                        self.change(RowChange::Shared(
                            container_class(&container.identity),
                            Some(Bytes::new()),
                        ));
                    }
                }
            }
            Facts::Labels(_) | Facts::RetractedSightings(_) | Facts::WithdrawnLabels(_) => {
                self.note_searchable()
            }
            Facts::Carries(_)
            | Facts::Reviews(..)
            | Facts::RetractedPackings(_)
            | Facts::WithdrawnSightings(_) => {}
        }
    }

    fn note_sighted(&mut self, mut products: Vec<Gtin>) {
        self.read(|all| products.retain(|gtin| !all.sighted.contains(gtin)));
        products.sort_unstable();
        products.dedup();
        products.into_iter().for_each(|gtin| self.change(RowChange::Sighted(gtin)));
    }

    fn note_searchable(&self) {
        self.stock.signals.last_searchable.store(self.position.0, Ordering::Release);
    }
}
