//! Changes the items, tallies and prices of some shards: a node's own, or those of a copy.

use std::{collections::BTreeSet, sync::Arc};

use cluster::Node;
use epc::{Gtin, Identity};
use foldhash::HashSet;
use journal::Position;
use model::{Amendment, CountedPlaces, Decided, Item, Path};
use overlay::Shard;
use tokio::sync::oneshot;

use crate::{
    counted,
    database::{RowChange, Store},
    placement::HomeFinder,
    state::{Limits, News, ShardState, StockNode},
    tally_key::TallyKey,
};

pub struct TablesWriter {
    pub(super) node: Arc<Node>,
    pub(super) limits: Limits,
    /// A copy has none.
    pub(super) store: Option<Arc<dyn Store>>,
    pub(super) state: Arc<ShardState>,
    pub(super) homes: HomeFinder,
    /// The stocktakes that have been committed so far.
    pub(super) counted: Arc<CountedPlaces>,
    pub(super) pending: Pending,
    /// It ends when the last checkpoint that was taken is no longer being stored.
    pub(super) last_save: Option<oneshot::Receiver<()>>,
}

/// What has changed since the last checkpoint.
#[derive(Default)]
pub(super) struct Pending {
    /// Its items and tallies are filled in when it is taken.
    pub rows: TableRows,
    /// The current entry's changes to tallies, which queries see all at once.
    pub recount: Vec<(Shard, TallyKey, i64)>,
    pub changed_tallies: HashSet<(Shard, TallyKey)>,
    pub changed_items: usize,
    /// How many of those had changed before the current entry.
    pub changed_before: usize,
    /// The items that were fetched from the database stay in memory until the checkpoint too.
    pub fetched: usize,
}

#[derive(Default)]
pub struct TableRows {
    /// Prices, and the containers whose contents have yet to follow them.
    pub(crate) changes: Vec<RowChange>,
    pub(crate) items: Vec<(Identity, Shard, Item)>,
    /// In the order in which they were made.
    pub(crate) history: Vec<(Identity, Amendment)>,
    pub(crate) lots: BTreeSet<String>,
    pub(crate) tallies: Vec<(Shard, TallyKey, u64)>,
    /// For the rollup.
    pub(crate) news: News,
    /// It is dropped once they are stored.
    pub(crate) saving: Option<oneshot::Sender<()>>,
}

impl TablesWriter {
    /// For shards that stand at `position`.
    pub(crate) fn new(
        stock: &StockNode,
        state: Arc<ShardState>,
        store: Option<Arc<dyn Store>>,
        position: Position,
    ) -> Self {
        Self {
            node: stock.node.clone(),
            limits: stock.limits,
            store,
            state,
            homes: HomeFinder::new(stock.placement),
            counted: stock.with_catalogue(|all| counted::up_to(all, position)).into(),
            pending: Pending::default(),
            last_save: None,
        }
    }

    /// How many untagged goods are in that very place.
    pub fn balance(&self, shard: Shard, product: Gtin, place: &Path) -> u64 {
        self.state.homes.read().tally(shard, &TallyKey::untagged(product, place))
    }

    pub(crate) fn book(&mut self, shard: Shard, decided: &Decided) {
        for (place, change) in decided.changes() {
            let key = TallyKey::untagged(decided.transfer.product, place);
            self.pending.recount.push((shard, key.clone(), change));
            self.pending.rows.news.steps.add(shard, key, decided.transfer.at, change);
            self.pending.changed_items += 1;
        }
    }

    pub(super) fn change(&mut self, change: RowChange) {
        self.state.change(&change);
        self.pending.rows.changes.push(change);
    }
}
