//! The snapshot of the XML trees. Fragments are cut and merged all the time, so it has whole trees,
//! and is made from the last one and the journal, with no help from their replicas.

use bytes::Bytes;
use futures_util::TryStreamExt;
use journal::{Archive, Journal, Position};
use tokio::task::spawn_blocking;
use xmltree::forest::{Forest, ForestRecord};

use super::{Index, SnapshotError, SnapshotResult, write::put_bytes};
use crate::entry::Entry;

/// It reflects the journal at least up to `through`.
pub(crate) async fn rebuild_forest(
    archive: &dyn Archive,
    journal: &dyn Journal,
    through: Position,
) -> SnapshotResult<Forest> {
    let (index, mut forest) = (Index::read(archive).await?, Forest::default());
    if let Some(part) = &index.forest {
        let bytes = archive.get(&part.name).await?;
        let image = spawn_blocking(move || ForestRecord::decode(&bytes)).await;
        forest.replay(&image.map_err(|_| SnapshotError::Unreadable)??)?;
    }
    let (mut position, mut records) =
        (index.forest_position, journal.follow(index.forest_position));
    while position < through
        && let Some(record) = records.try_next().await?
    {
        position = record.position;
        if let Entry::Trees(piece) =
            Entry::decode(&record.payload).map_err(|_| SnapshotError::Unreadable)?
        {
            forest.apply(position.0, &piece)?;
        }
        tokio::task::yield_now().await;
    }
    Ok(forest)
}

/// `forest` has all fragments, and no entry up to `position` is lacking in it.
pub(crate) async fn write_forest(
    archive: &dyn Archive,
    forest: Forest,
    position: Position,
) -> SnapshotResult<()> {
    if forest.position() == 0 {
        return Index::keep_forest(archive, Position(0), position).await;
    }
    let image = spawn_blocking(|| ForestRecord::Image(forest).encode()).await;
    let part =
        put_bytes(archive, position, Bytes::from(image.map_err(|_| SnapshotError::Unreadable)?))
            .await?;
    Index::add_forest(archive, part).await
}
