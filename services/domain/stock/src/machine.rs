//! The stock as the engine's state machine.

use std::sync::{Arc, atomic::Ordering};

use async_trait::async_trait;
use blocking::aside;
use cluster::{Network, Node, StartError};
use journal::{Archive, Position};
use overlay::{Membership, NodeId, Shard};
use query::Queries;
use replica::{
    Commands, Machine, Replica, ShardSnapshot, SharedRecords, Start, Unsaved,
    snapshot::{Index, SnapshotResult},
};
use store::StoreResult;
use tokio::sync::oneshot;
use uuid::Uuid;
use xmltree::forest::Forest;

use crate::{
    apply::{DefinitionsWriter, TableRows, TablesWriter},
    catalogue::Catalogue,
    change::StockChange,
    checksums::checksums,
    database::{Checkpoint, RowChange, Store},
    queries, snapshot,
    state::{ItemCache, Limits, RollupKeeper, ShardState, StockNode},
};

/// A smaller checkpoint is sorted before it would pay to move that to another thread.
const MAX_INLINE_ROWS: usize = 2000;

/// Starts a node on its database.
pub(crate) async fn start(
    id: NodeId,
    membership: Arc<Membership>,
    network: Network,
    store: Arc<dyn Store>,
    limits: Limits,
    commands: Commands<StockNode>,
) -> Result<Arc<Replica<StockNode>>, StartError> {
    let loaded = store.load().await?;
    let node = Node::new(id, membership, network, &loaded.stored).await?;
    let (is_new, unsaved_rows) = (loaded.stored.shards.is_none(), limits.unsaved_changes);
    let machine = StockNode::load(node.clone(), store.clone(), loaded, limits).await?.into();
    Ok(Start { node, machine, records: store, commands, is_new, unsaved_rows }.run().await)
}

pub struct Image {
    definitions: Vec<RowChange>,
    forest: Forest,
}

#[async_trait]
impl Machine for StockNode {
    type Change = StockChange;
    type Definitions = DefinitionsWriter;
    type Tables = TablesWriter;
    type Image = Image;

    fn queries(self: &Arc<Self>) -> Queries {
        queries::all(self)
    }

    fn shared<T>(&self, read: impl FnOnce(&SharedRecords) -> T) -> T {
        self.with_catalogue(|all| read(&all.shared))
    }

    fn writers(self: &Arc<Self>) -> (DefinitionsWriter, TablesWriter) {
        (DefinitionsWriter::new(self.clone(), Vec::new()), self.own_tables())
    }

    fn scratch_tables(self: &Arc<Self>, position: Position) -> TablesWriter {
        let state = ShardState::new(ItemCache::new(usize::MAX, true), false);
        TablesWriter::new(self, state.into(), None, position)
    }

    async fn save(&self, unsaved: Unsaved<Self>) -> StoreResult<()> {
        let Unsaved { checkpoint: engine, definitions, tables } = unsaved;
        let TableRows { changes: mut own_changes, items, history, lots, tallies, news, saving } =
            tables;
        let (mut changes, forest_records) = (definitions.changes, definitions.forest);
        changes.append(&mut own_changes);
        let checkpoint = Checkpoint {
            engine,
            changes,
            items,
            history,
            lots,
            tallies,
            forest_records,
            forest_rows: Vec::new(),
        };

        let _alone = self.derived.rollup.saving.lock().await;
        let steps = RollupKeeper::steps_of(news, &checkpoint, &*self.store).await;
        let rows =
            checkpoint.items.len() + checkpoint.history.len() + checkpoint.engine.records.len();
        let is_large = rows > MAX_INLINE_ROWS || checkpoint.has_trees_to_pack();
        let checkpoint = aside(is_large, || checkpoint.sorted());
        self.node.insist("write", || self.store.save(&checkpoint)).await?;
        drop(saving);
        self.forest.note_stored(&checkpoint.forest_rows);
        aside(is_large, || {
            self.derived.rollup.add(steps);
            drop(checkpoint);
        });
        Ok(())
    }

    async fn tidy(&self) {
        self.store.tidy().await;
    }

    async fn check(self: Arc<Self>, id: Uuid, begun: oneshot::Sender<()>) {
        let shards = self.node.progress.shards();
        let found = checksums(&*self.store, self.placement, &shards, Some(begun)).await;
        self.derived.checked.send_replace(Some((id, found.map_err(Into::into))));
    }

    async fn write_snapshot(&self, archive: &dyn Archive, shards: &[Shard]) -> SnapshotResult<()> {
        snapshot::write(&*self.store, archive, self.placement, shards).await
    }

    async fn write_unsharded(&self, archive: &dyn Archive, index: &Index) -> SnapshotResult<()> {
        let applied = self.node.progress.applied();
        let changed = Position(self.forest.read(Forest::position));
        if changed <= index.unsharded_position {
            return Index::keep_unsharded(archive, changed, applied).await;
        }
        let forest =
            snapshot::rebuild_forest(archive, &*self.node.network.journal, changed).await?;
        snapshot::write_forest(archive, forest, applied.max(changed)).await
    }

    fn read_snapshot(part: &[u8]) -> SnapshotResult<Vec<ShardSnapshot<Self>>> {
        snapshot::read_shards(part)
    }

    async fn read_image(&self, archive: &dyn Archive, index: &Index) -> SnapshotResult<Image> {
        let (journal, position) = (&*self.node.network.journal, index.definitions_position());
        let definitions = snapshot::read_definitions(archive, index).await?;
        Ok(Image {
            definitions,
            forest: snapshot::rebuild_forest(archive, journal, position).await?,
        })
    }

    fn start_over(
        self: &Arc<Self>,
        position: Position,
        image: Image,
    ) -> (DefinitionsWriter, TablesWriter) {
        self.forest.start_over(image.forest);
        *self.shards.items.lock() = ItemCache::new(self.limits.cached_items, true);
        self.shards.homes.retain(|_| false);
        self.shards.prices.write().clear();
        self.shards.untold.write().clear();
        let mut catalogue = Catalogue::default();
        image.definitions.iter().for_each(|change| catalogue.change(change.clone()));
        *self.catalogue.write() = catalogue;
        self.signals.last_searchable.store(position.0, Ordering::Release);
        self.signals.documents.send_replace(());
        self.signals.shared.send_replace(());
        (DefinitionsWriter::new(self.clone(), image.definitions), self.own_tables())
    }

    async fn close(&self) {
        self.store.close().await;
    }
}

impl StockNode {
    fn own_tables(&self) -> TablesWriter {
        TablesWriter::new(self, self.shards.clone(), Some(self.store.clone()), Position(u64::MAX))
    }
}
