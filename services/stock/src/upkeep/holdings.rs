//! Brings a node's slices into line with the member log: it copies those that it lacks, and
//! removes those that are no longer its own.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use cluster::Archive;
use overlay::{Roster, Slice, Standing};
use tokio::time::sleep;

use crate::{
    node::{Copied, Node, Reshape, SliceCopy},
    snapshot::{Index, SnapshotError, SnapshotResult},
};

/// Slices are copied in memory, so many at a time and at least one part's.
const MAX_SLICES_AT_ONCE: usize = 800;
const MAX_ROWS_AT_ONCE: usize = 500_000;
/// The node's own applier waits while a copy replays the last few entries.
const MAX_HANDOVER_ENTRIES: u64 = 8;
const RETRY_PAUSE: Duration = Duration::from_secs(1);

pub(super) async fn keep(node: Arc<Node>, archive: Arc<dyn Archive>) {
    let (mut layouts, mut served) = (node.layouts.subscribe(), node.served.subscribe());
    loop {
        let roster = layouts.borrow_and_update().roster.clone();
        served.mark_unchanged();
        if let Err(error) = step(&node, &*archive, &roster).await {
            tracing::warn!("node {} will try again to copy its slices: {error}", node.name);
            sleep(RETRY_PAUSE).await;
            continue;
        }
        tokio::select! {
            biased;
            _ = layouts.changed() => {}
            _ = served.changed() => {}
        }
    }
}

/// Does the next thing that is needed, if any is.
async fn step(node: &Node, archive: &dyn Archive, roster: &Roster) -> Result<(), String> {
    let due = roster.slices_due_to(node.id);
    let held: BTreeSet<Slice> = node.served.borrow().slices.iter().copied().collect();
    let (lacking, spare) = (&due - &held, &held - &due);
    if !lacking.is_empty() {
        let slices = download(archive, lacking).await.map_err(|error| error.to_string())?;
        tracing::debug!("node {} copies {} slices", node.name, slices.len());
        let mut copy = SliceCopy::new(slices, node).await?;
        let applied = || *node.applied.borrow();
        while applied().0 > copy.position.0 + MAX_HANDOVER_ENTRIES {
            copy.advance_to(applied()).await?;
        }
        return node.reshape(Reshape::Take(copy.into())).await;
    }
    node.served.send_if_modified(|served| {
        if due.iter().all(|slice| served.slices.contains(slice)) {
            served.ready_for = roster.epoch();
        }
        false
    });
    // A node that was taken to be down is about to join again, and will need most of them.
    if spare.is_empty() || roster.standing(node.id) == Some(Standing::Out) {
        return Ok(());
    }
    node.reshape(Reshape::Drop(spare.into_iter().collect())).await
}

/// The snapshots of as many of the slices as may be copied at once.
async fn download(
    archive: &dyn Archive,
    mut wanted: BTreeSet<Slice>,
) -> SnapshotResult<BTreeMap<Slice, Copied>> {
    let (mut slices, mut rows) = (BTreeMap::new(), 0);
    for part in Index::read(archive).await?.parts {
        let ours: BTreeSet<Slice> = part.slices.iter().filter_map(|it| wanted.take(it)).collect();
        if ours.is_empty() || slices.len() >= MAX_SLICES_AT_ONCE || rows >= MAX_ROWS_AT_ONCE {
            continue;
        }
        rows += part.rows;
        let data = part.read(archive).await?.into_iter().filter(|data| ours.contains(&data.slice));
        slices.extend(data.map(|data| (data.slice, Copied::of(data, part.position))));
        if !ours.iter().all(|slice| slices.contains_key(slice)) {
            return Err(SnapshotError::Unreadable);
        }
    }
    // What is left has no snapshot yet, and so has all of its entries in the journal.
    let room = MAX_SLICES_AT_ONCE.saturating_sub(slices.len());
    slices.extend(wanted.into_iter().take(room).map(|slice| (slice, Copied::default())));
    Ok(slices)
}
