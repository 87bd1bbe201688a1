//! The seam between the engine and a domain. The engine orders, stores, copies and routes. The domain
//! says what an entry means.
//!
//! A node's state has two parts. Every node has all the **definitions**. Only a shard's replicas have
//! its **tables**. What an entry does to a shard must follow from that shard alone, since a new
//! replica replays the journal over the shard's snapshot, without the definitions of that time.

use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use foldhash::HashMap;
use journal::{Archive, JournalEntry, Position};
use overlay::Shard;
use query::Queries;
use store::{Checkpoint, Key, RecordRow, StoreResult};
use tokio::sync::oneshot;
use uuid::Uuid;

use crate::{
    entry::Change,
    shared::SharedRecords,
    snapshot::{Index, SnapshotResult},
};

/// One node's state, which queries read. Only its two writers change it.
#[async_trait]
pub trait Machine: Send + Sync + Sized + 'static {
    type Change: Change;
    type Definitions: Definitions<Self::Change>;
    type Tables: ShardTables<Self::Change>;
    /// The definitions, as read from the cluster's snapshots.
    type Image: Send;

    fn queries(self: &Arc<Self>) -> Queries;

    fn shared<T>(&self, read: impl FnOnce(&SharedRecords) -> T) -> T;

    fn writers(self: &Arc<Self>) -> (Self::Definitions, Self::Tables);

    /// Empty tables that are only in memory, in which shards are brought up to date from a position.
    fn scratch_tables(self: &Arc<Self>, position: Position) -> Self::Tables;

    /// Writes all of a checkpoint or none. It fails only if the node stops before that has worked.
    async fn save(&self, unsaved: Unsaved<Self>) -> StoreResult<()>;

    /// Does the work that a save has put off so as to end sooner.
    async fn tidy(&self);

    /// Checks the database as it is now. It drops `begun` once later saves cannot change its result.
    async fn check(self: Arc<Self>, id: Uuid, begun: oneshot::Sender<()>);

    /// Writes the shards as the database has them.
    async fn write_snapshot(&self, archive: &dyn Archive, shards: &[Shard]) -> SnapshotResult<()>;

    /// Writes what belongs to no shard and is not among the definitions, up to the applied position.
    async fn write_unsharded(&self, archive: &dyn Archive, index: &Index) -> SnapshotResult<()>;

    /// What a part of a snapshot has of each of its shards.
    fn read_snapshot(part: &[u8]) -> SnapshotResult<Vec<ShardSnapshot<Self>>>;

    async fn read_image(&self, archive: &dyn Archive, index: &Index)
    -> SnapshotResult<Self::Image>;

    /// Forgets everything, and starts from the image with no shards.
    fn start_over(
        self: &Arc<Self>,
        position: Position,
        image: Self::Image,
    ) -> (Self::Definitions, Self::Tables);

    async fn close(&self);
}

/// Changes what every node has, the shared records included.
pub trait Definitions<C>: Send + 'static {
    /// What a checkpoint stores of them.
    type Rows: Send + 'static;

    /// Comes first for each entry.
    fn begin(&mut self, position: Position);

    /// If the tables then fail, it is called again with the same change.
    fn apply(&mut self, entry: &JournalEntry, change: &C) -> StoreResult<()>;

    fn shared(&self, key: &Key) -> Option<Bytes>;

    fn share(&mut self, key: Key, value: Option<Bytes>);

    /// About how many rows a checkpoint would write.
    fn unsaved(&self) -> usize;

    fn take_unsaved(&mut self) -> Self::Rows;
}

/// Changes the domain's own tables in some shards: a node's, or those of a copy.
#[async_trait]
pub trait ShardTables<C>: Send + 'static {
    /// What a checkpoint stores of them, and also all that a snapshot or a copy has.
    type Rows: Send + 'static;

    /// It leaves alone the shards that are not held. After an error it is called again with the same
    /// change, unless the node is stopping.
    async fn apply(&mut self, held: &Held, change: C) -> StoreResult<()>;

    /// The entry at this position is done, and queries are about to be told so.
    fn finish(&mut self, position: Position);

    /// Takes on a shard that is empty so far.
    fn add_shard(&mut self, shard: Shard, position: Position);

    /// Fills shards that have just been added.
    fn install(&mut self, rows: Self::Rows);

    /// Forgets some shards. It gives what was unsaved before that.
    fn give_up(&mut self, shards: &[Shard]) -> Self::Rows;

    fn unsaved(&self) -> usize;

    /// How many unsaved rows should start a checkpoint just now.
    fn checkpoint_size(&self) -> usize;

    fn take_unsaved(&mut self) -> Self::Rows;

    /// All that has been taken is now in the database.
    fn note_saved(&mut self);
}

pub type TableRows<M> = <<M as Machine>::Tables as ShardTables<<M as Machine>::Change>>::Rows;
pub type DefinitionRows<M> =
    <<M as Machine>::Definitions as Definitions<<M as Machine>::Change>>::Rows;

/// Everything that has changed since the last checkpoint.
pub struct Unsaved<M: Machine> {
    pub checkpoint: Checkpoint,
    pub definitions: DefinitionRows<M>,
    pub tables: TableRows<M>,
}

/// All that one shard had at a position.
pub struct ShardSnapshot<M: Machine> {
    pub shard: Shard,
    pub records: Vec<RecordRow>,
    pub tables: TableRows<M>,
}

/// The shards that the current entry is to be applied to.
#[derive(Debug, Default)]
pub struct Held {
    /// Each with the last position that it had when it was taken on.
    pub(crate) since: HashMap<Shard, Position>,
    pub(crate) position: Position,
}

impl Held {
    pub fn contains(&self, shard: Shard) -> bool {
        self.since.get(&shard).is_some_and(|since| *since < self.position)
    }

    /// That of the current entry.
    pub fn position(&self) -> Position {
        self.position
    }
}
