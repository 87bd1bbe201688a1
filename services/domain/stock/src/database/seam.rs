//! What a node needs of its database.

use std::{
    collections::BTreeSet,
    ops::{Range, RangeInclusive},
};

use async_trait::async_trait;
use bytes::Bytes;
use chrono::NaiveDate;
use epc::Identity;
use model::{Amendment, Item, PastSighting, Path, Timestamp};
use overlay::Shard;
use search::Term;
use store::{RecordRow, RecordStore, StoreResult, Stored};
use tokio::sync::mpsc;
use xmltree::forest::ForestRecord;

use super::row_change::RowChange;
use crate::{ledger, tally_key::TallyKey};

/// Greater than any byte that follows the prefix of an item's key.
pub(crate) const PAST_PREFIX: u8 = 0xFF;

/// The part of a database that a node reads when it starts.
#[derive(Debug, Default)]
pub(crate) struct Loaded {
    pub stored: Stored,
    pub changes: Vec<RowChange>,
    pub tallies: Vec<(Shard, TallyKey, u64)>,
    pub has_items: bool,
}

/// Everything that the entries have changed since the last checkpoint.
#[derive(Debug, Default)]
pub(crate) struct Checkpoint {
    pub engine: store::Checkpoint,
    pub changes: Vec<RowChange>,
    pub items: Vec<(Identity, Shard, Item)>,
    /// In the order in which they were made.
    pub history: Vec<(Identity, Amendment)>,
    /// Those that its items have been given, for the text index.
    pub lots: BTreeSet<String>,
    /// New values. A tally of zero is deleted.
    pub tallies: Vec<(Shard, TallyKey, u64)>,
    /// Sorting makes rows of them.
    pub forest_records: Vec<(u64, ForestRecord)>,
    /// An image deletes the rows before it.
    pub forest_rows: Vec<ForestRow>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct ForestRow {
    pub sequence: u64,
    pub record: Vec<u8>,
}

impl Checkpoint {
    /// Whether it has whole fragments, which take long to encode.
    pub fn has_trees_to_pack(&self) -> bool {
        self.forest_records.iter().any(|(_, record)| match record {
            ForestRecord::Image(forest) => !forest.trees().is_empty(),
            ForestRecord::Copied(..) => true,
            ForestRecord::Entry(..) => false,
        })
    }

    /// As a store needs it: no key comes twice, and in key order each page is written once.
    pub fn sorted(mut self) -> Self {
        type Row = (Identity, Amendment);
        fn key((identity, amendment): &Row) -> (&Identity, (Timestamp, &Option<Path>)) {
            (identity, amendment.sighting().key())
        }
        self.items.sort_unstable_by(|(a, ..), (b, ..)| a.cmp(b));
        // Of two with one key, the later stands.
        self.history.reverse();
        self.history.sort_by(|a, b| key(a).cmp(&key(b)));
        self.history.dedup_by(|a, b| key(a) == key(b));
        self.engine.sort();
        self.tallies.sort_unstable();
        let row = |(sequence, it): (u64, ForestRecord)| ForestRow { sequence, record: it.encode() };
        self.forest_rows.extend(self.forest_records.drain(..).map(row));
        self
    }
}

/// What an export sends: its start; a row for each past sighting of each item, or one with none;
/// and each record. They come by shard, and an item's come together.
pub(crate) enum Exported {
    Start(Loaded),
    Row(Shard, Identity, Item, Option<PastSighting>),
    Record(RecordRow),
}

/// The items that have moved after a time, in key order.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trace<'a> {
    pub shards: &'a [Shard],
    /// Of keys, each from its start and up to its end.
    pub ranges: &'a [(Vec<u8>, Vec<u8>)],
    pub moved_after: Timestamp,
    /// For each range. Without one, the tallies and the later transfers come too, all as they are
    /// at one moment.
    pub limit: Option<usize>,
}

pub(crate) enum Traced {
    Tally(TallyKey, u64),
    /// A line of the ledger.
    Transfer(Bytes),
    Item(Identity, Item, Vec<PastSighting>),
}

impl Traced {
    /// Hands over what it has added to each tally, and when.
    pub fn changes(self, mut take: impl FnMut(TallyKey, Timestamp, i64)) -> StoreResult<()> {
        match self {
            Self::Tally(..) => {}
            Self::Transfer(line) => {
                let line = ledger::read(&line)?;
                for (place, change) in line.changes() {
                    take(
                        TallyKey::untagged(line.transfer.product, place),
                        line.transfer.at,
                        change,
                    );
                }
            }
            Self::Item(identity, item, history) => {
                TallyKey::changes(&identity, &item, history)
                    .for_each(|(key, at, change)| take(key, at, change));
            }
        }
        Ok(())
    }
}

pub(crate) type TraceSink<'a> = &'a mut (dyn FnMut(Shard, Traced) -> StoreResult<()> + Send);

/// A run of the items in stock, in key order.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scan<'a> {
    /// Both bounds are exclusive.
    pub after: &'a [u8],
    pub before: &'a [u8],
    pub within: Option<&'a Path>,
    /// Only items with several TIDs.
    pub only_clashes: bool,
    pub limit: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Lot,
    Expiry,
}

/// A run of the items that have a detail, in the order of its text and then of their keys.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Described<'a> {
    pub detail: Detail,
    pub from: &'a str,
    /// Of those that have `from`, only the ones with a later key.
    pub after: &'a [u8],
    /// It is included.
    pub to: &'a str,
    pub limit: usize,
}

#[async_trait]
pub(crate) trait Store: RecordStore {
    async fn load(&self) -> StoreResult<Loaded>;

    /// In their order.
    async fn forest(&self) -> StoreResult<Vec<ForestRow>>;

    /// Writes all of a sorted checkpoint or none, and returns once it is on disk.
    async fn save(&self, checkpoint: &Checkpoint) -> StoreResult<()>;

    /// Does the work that a save has put off so as to end sooner.
    async fn tidy(&self) {}

    /// Those of the items that exist, in any order.
    async fn items(&self, identities: &[Identity]) -> StoreResult<Vec<(Identity, Shard, Item)>>;

    /// Those of all items with a later key, in order.
    async fn identities(&self, after: &[u8], limit: usize) -> StoreResult<Vec<Identity>>;

    async fn scan(&self, scan: Scan<'_>) -> StoreResult<Vec<(Identity, Shard, Item)>>;

    /// One for each item, in their order.
    async fn histories(&self, identities: &[Identity]) -> StoreResult<Vec<Vec<PastSighting>>>;

    /// The first rows of one item's history from a time on, in the order of their times.
    async fn history(
        &self,
        identity: &Identity,
        from: Timestamp,
        limit: usize,
    ) -> StoreResult<Vec<PastSighting>>;

    async fn trace(&self, trace: Trace<'_>, take: TraceSink<'_>) -> StoreResult<()>;

    /// The numbers and names of the texts that have all the terms, in order.
    async fn texts(
        &self,
        terms: &[Term],
        numbers: Range<i64>,
        limit: usize,
    ) -> StoreResult<Vec<(i64, String)>>;

    async fn described(&self, wanted: Described<'_>) -> StoreResult<Vec<(Identity, Shard, Item)>>;

    /// The earliest and the latest.
    async fn expiries(&self) -> StoreResult<Option<RangeInclusive<NaiveDate>>>;

    /// Deletes the stays that ended by the horizon, from so many rows of history after a key. It
    /// gives the key to go on after.
    async fn forget(
        &self,
        horizon: Timestamp,
        after: &[u8],
        rows: usize,
    ) -> StoreResult<Option<Vec<u8>>>;

    /// Sends some shards as they are at one moment, whatever is saved meanwhile.
    async fn export(&self, shards: &[Shard], to: mpsc::Sender<Exported>) -> StoreResult<()>;

    async fn close(&self);
}
