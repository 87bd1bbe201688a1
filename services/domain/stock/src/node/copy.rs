//! Shards that a node is taking on: their snapshots, with the journal replayed over them.
//!
//! A copy is made beside the node's own applier, which goes on serving. It joins the node's data
//! when the two stand at the same position.

use std::collections::BTreeMap;

use bytes::Bytes;
use epc::{Epc, Gtin, Identity};
use foldhash::HashMap;
use futures_util::{StreamExt, stream::BoxStream};
use journal::{JournalError, Position, Record};
use overlay::Shard;

use super::Node;
use crate::{
    Item, Key, Patch, Path, Price, Timestamp, Transfer, counted,
    entry::{Command, Entry},
    facts::{Facts, rules},
    ledger,
    model::{Amendment, CountedPlaces, History},
    placement::HomeFinder,
    snapshot::{ShardData, StoredItem},
};

pub(crate) struct ShardCopy {
    pub(super) shards: BTreeMap<Shard, Copied>,
    pub position: Position,
    records: BoxStream<'static, Result<Record, JournalError>>,
    homes: HomeFinder,
    /// As they were at its position.
    counted: CountedPlaces,
}

#[derive(Default)]
pub(crate) struct Copied {
    /// That of its snapshot. Entries up to here are already in it.
    start: Position,
    pub(super) items: HashMap<Identity, Item>,
    pub(super) history: HashMap<Identity, Vec<Amendment>>,
    pub(super) prices: BTreeMap<Gtin, Price>,
    pub(super) balances: BTreeMap<(Gtin, Path), u64>,
    pub(super) records: BTreeMap<Key, Bytes>,
}

impl Copied {
    pub fn of(data: ShardData, start: Position) -> Self {
        let mut copied = Self {
            start,
            prices: data.prices.into_iter().collect(),
            balances: data.balances.into_iter().collect(),
            records: data.records.into_iter().collect(),
            ..Self::default()
        };
        for StoredItem { identity, item, history } in data.items {
            if !history.is_empty() {
                let rows = history.into_iter().map(Amendment::Add);
                copied.history.insert(identity.clone(), rows.collect());
            }
            copied.items.insert(identity, item);
        }
        copied
    }
}

impl ShardCopy {
    /// It waits until the node has come as far as each of the shards.
    pub async fn new(shards: BTreeMap<Shard, Copied>, node: &Node) -> Result<Self, String> {
        let starts = || shards.values().map(|copied| copied.start);
        let (position, latest) = (starts().min().unwrap_or_default(), starts().max());
        let mut applied = node.applied.subscribe();
        applied.wait_for(|applied| Some(*applied) >= latest).await.map_err(|it| it.to_string())?;
        let counted = node.with_catalogue(|all| counted::up_to(all, position));
        let (records, homes) =
            (node.network.journal.follow(position), HomeFinder::new(node.placement));
        Ok(Self { shards, position, records, homes, counted })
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
            Entry::Facts { facts, horizon } => self.take_facts(&facts, horizon),
            Entry::Counted(counted) => self.counted.add(counted),
            Entry::Transfer(transfer) => self.transfer(transfer),
            Entry::Records(writes) => {
                for (index, write) in writes.into_iter().enumerate() {
                    if let Some(row) = write.row(self.homes.placement, self.position, index)
                        && let Some(copied) = self.lacking(row.shard)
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
            | Entry::Trees(_)
            | Entry::ReleasedSightings { .. }
            | Entry::ReleasedDetails(_)
            | Entry::ReleasedDescriptions(_)
            | Entry::ReleasedPackings(_)
            | Entry::ReleasedCarries(_) => {}
        }
    }

    fn take_facts(&mut self, facts: &Facts, horizon: Option<Timestamp>) {
        let (counted, mut amendments) = (std::mem::take(&mut self.counted), Vec::new());
        for (epc @ Epc { identity, form }, edit) in facts.edits() {
            let (home, _) = self.homes.find(identity);
            let Some(Copied { items, history, .. }) = self.lacking(home) else { continue };
            let item = items.entry(identity.clone()).or_insert(Item::unseen(*form));
            let rules = rules(horizon, &counted, identity);
            let wanted = history.get(identity).filter(|_| edit.needs_history(item, rules));
            let rows = &Amendment::apply_all(wanted.into_iter().flatten(), &[]);
            edit.apply(epc, item, rules, History { rows, amendments: &mut amendments });
            if !amendments.is_empty() {
                history.entry(identity.clone()).or_default().append(&mut amendments);
            }
        }
        self.counted = counted;
    }

    fn transfer(&mut self, transfer: Transfer) {
        let (placement, product) = (self.homes.placement, transfer.product);
        let Some(Copied { balances, records, .. }) = self.lacking(placement.price_shard(product))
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
        if let Some(copied) = self.lacking(self.homes.placement.price_shard(gtin)) {
            super::view::set(&mut copied.prices, gtin, price);
        }
    }

    /// A shard that is being copied, and does not have the current entry yet.
    fn lacking(&mut self, shard: Shard) -> Option<&mut Copied> {
        self.shards.get_mut(&shard).filter(|copied| copied.start < self.position)
    }
}
