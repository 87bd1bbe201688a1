//! The snapshot of the XML trees. Fragments are cut and merged all the time, so it has whole trees,
//! and is made from the last one and the journal, with no help from their replicas.

use bytes::Bytes;
use futures_util::TryStreamExt;
use journal::{Archive, Journal, Position};
use tokio::task::spawn_blocking;
use xmltree::forest::{Forest, ForestRecord};

use replica::{
    Entry,
    snapshot::{Index, Part, SnapshotError, SnapshotResult},
};

use crate::commands::tree_piece;

/// It reflects the journal at least up to `through`.
pub(crate) async fn rebuild_forest(
    archive: &dyn Archive,
    journal: &dyn Journal,
    through: Position,
) -> SnapshotResult<Forest> {
    let (index, mut forest) = (Index::read(archive).await?, Forest::default());
    if let Some(part) = &index.unsharded {
        let bytes = archive.get(&part.name).await?;
        let image = spawn_blocking(move || ForestRecord::decode(&bytes)).await;
        forest.replay(&image.map_err(unreadable)?.map_err(unreadable)?).map_err(unreadable)?;
    }
    let (mut position, mut entries) =
        (index.unsharded_position, journal.follow(index.unsharded_position));
    while position < through
        && let Some(entry) = entries.try_next().await?
    {
        position = entry.position;
        let piece = Entry::decode(&entry.payload).and_then(tree_piece).map_err(unreadable)?;
        if let Some(piece) = piece {
            forest.apply(position.0, &piece).map_err(unreadable)?;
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
        return Index::keep_unsharded(archive, Position(0), position).await;
    }
    let image = spawn_blocking(|| ForestRecord::Image(forest).encode()).await;
    let part = Part::put(archive, position, Bytes::from(image.map_err(unreadable)?)).await?;
    Index::add_unsharded(archive, part).await
}

fn unreadable<E>(_: E) -> SnapshotError {
    SnapshotError::Unreadable
}
