//! Slices that a node is taking on: their snapshots, with the journal replayed over them.
//!
//! A copy is made beside the node's own applier, which goes on serving. It joins the node's data
//! when the two stand at the same position.

use std::collections::BTreeMap;

use bytes::Bytes;
use cluster::{Journal, JournalError, Position, Record};
use epc::{Gtin, Identity};
use foldhash::HashMap;
use futures_util::{StreamExt, stream::BoxStream};
use overlay::Slice;

use crate::{
    Item, Key, Patch, Path, Price, Transfer,
    entry::{Command, Entry},
    ledger,
    model::PastSighting,
    placement::{HomeFinder, Placement},
    snapshot::{SliceData, StoredItem},
};

pub(crate) struct SliceCopy {
    pub(super) slices: BTreeMap<Slice, Copied>,
    pub position: Position,
    records: BoxStream<'static, Result<Record, JournalError>>,
    homes: HomeFinder,
}

#[derive(Default)]
pub(crate) struct Copied {
    /// That of its snapshot. Entries up to here are already in it.
    start: Position,
    pub(super) items: HashMap<Identity, Item>,
    pub(super) history: Vec<(Identity, PastSighting)>,
    pub(super) prices: BTreeMap<Gtin, Price>,
    pub(super) balances: BTreeMap<(Gtin, Path), u64>,
    pub(super) records: BTreeMap<Key, Bytes>,
}

impl Copied {
    pub fn of(data: SliceData, start: Position) -> Self {
        let mut copied = Self {
            start,
            prices: data.prices.into_iter().collect(),
            balances: data.balances.into_iter().collect(),
            records: data.records.into_iter().collect(),
            ..Self::default()
        };
        for StoredItem { identity, item, history } in data.items {
            copied.history.extend(history.into_iter().map(|past| (identity.clone(), past)));
            copied.items.insert(identity, item);
        }
        copied
    }
}

impl SliceCopy {
    pub fn new(
        slices: BTreeMap<Slice, Copied>,
        placement: Placement,
        journal: &dyn Journal,
    ) -> Self {
        let position = slices.values().map(|copied| copied.start).min().unwrap_or_default();
        let (records, homes) = (journal.follow(position), HomeFinder::new(placement));
        Self { slices, position, records, homes }
    }

    /// It cannot join a node that has not come this far.
    pub fn latest_start(&self) -> Position {
        self.slices.values().map(|copied| copied.start).max().unwrap_or_default()
    }

    /// It may be cancelled, and called again.
    pub async fn advance_to(&mut self, position: Position) -> Result<(), String> {
        while self.position < position {
            let record = self.records.next().await.ok_or("the journal has ended")?;
            let Record { position, payload } = record.map_err(|error| error.to_string())?;
            self.position = position;
            self.apply(Entry::decode(&payload).map_err(|error| error.to_string())?);
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    fn apply(&mut self, entry: Entry) {
        match entry {
            Entry::Sightings { locations, sightings } => {
                for sighting in sightings {
                    let (home, _) = self.homes.find(&sighting.epc.identity);
                    let Some(Copied { items, history, .. }) = self.lacking(home) else { continue };
                    let sighting = sighting.map_place(|index| &locations[index as usize]);
                    let identity = &sighting.epc.identity;
                    (items.entry(identity.clone()).or_insert(Item::unseen(sighting.epc.form)))
                        .observe(&sighting, |past| history.push((identity.clone(), past)));
                }
            }
            Entry::Details(_) | Entry::Descriptions(_) | Entry::Packings(_) | Entry::Carries(_) => {
                for (epc, edit) in entry.edits() {
                    let (home, _) = self.homes.find(&epc.identity);
                    let Some(Copied { items, history, .. }) = self.lacking(home) else { continue };
                    let item = items.entry(epc.identity.clone()).or_insert(Item::unseen(epc.form));
                    edit.apply(epc, item, |past| history.push((epc.identity.clone(), past)));
                }
            }
            Entry::Transfer(transfer) => self.transfer(transfer),
            Entry::Records(writes) => {
                for (index, write) in writes.into_iter().enumerate() {
                    if let Some(row) = write.row(self.homes.placement, self.position, index)
                        && let Some(copied) = self.lacking(row.slice)
                    {
                        copied.records.insert(row.key, row.value);
                    }
                }
            }
            Entry::Products(products) => {
                for product in products {
                    if let Patch::Set(price) = product.price {
                        self.set_price(product.gtin, price);
                    }
                }
            }
            // If it was refused, there was no such product, and so no price either.
            Entry::Command(_, Command::DeleteProduct(gtin)) => self.set_price(gtin, None),
            Entry::Command(_, Command::DeleteSite(_) | Command::ChangeDocuments { .. })
            | Entry::Site(..)
            | Entry::Token(..)
            | Entry::Documents(_)
            | Entry::Audit(_)
            | Entry::Trees(_) => {}
        }
    }

    fn transfer(&mut self, transfer: Transfer) {
        let (placement, product) = (self.homes.placement, transfer.product);
        let Some(Copied { balances, records, .. }) = self.lacking(placement.price_slice(product))
        else {
            return;
        };
        if records.contains_key(&ledger::verdict_key(transfer.id, product)) {
            return;
        }
        let decided =
            transfer.decide(|at| balances.get(&(product, at.clone())).map_or(0, |it| *it));
        for (place, change) in decided.changes() {
            let balance = balances.entry((product, place.clone())).or_default();
            *balance = balance.saturating_add_signed(change);
        }
        records.extend(ledger::rows(&decided, placement).map(|row| (row.key, row.value)));
    }

    fn set_price(&mut self, gtin: Gtin, price: Option<Price>) {
        if let Some(copied) = self.lacking(self.homes.placement.price_slice(gtin)) {
            super::view::set(&mut copied.prices, gtin, price);
        }
    }

    /// A slice that is being copied, and does not have the current entry yet.
    fn lacking(&mut self, slice: Slice) -> Option<&mut Copied> {
        self.slices.get_mut(&slice).filter(|copied| copied.start < self.position)
    }
}
