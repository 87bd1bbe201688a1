//! Brings a node's shards into line with the member log: it copies those that it lacks, and
//! removes those that are no longer its own.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use journal::Archive;
use overlay::{MemberState, Membership, Shard};
use tokio::time::sleep;

use crate::{
    node::{Copied, Node, Rebalance, ShardCopy},
    snapshot::{Index, SnapshotError, SnapshotResult},
};

/// Shards are copied in memory, so many at a time and at least one part's.
const MAX_SHARDS_AT_ONCE: usize = 800;
const MAX_ROWS_AT_ONCE: usize = 500_000;
/// The node's own applier waits while a copy replays the last few entries.
const MAX_HANDOVER_ENTRIES: u64 = 8;
const RETRY_PAUSE: Duration = Duration::from_secs(1);

pub(super) async fn keep(node: Arc<Node>, archive: Arc<dyn Archive>) {
    let (mut layouts, mut served) = (node.layouts.subscribe(), node.served.subscribe());
    loop {
        let membership = layouts.borrow_and_update().membership.clone();
        served.mark_unchanged();
        if let Err(error) = step(&node, &*archive, &membership).await {
            tracing::warn!("node {} will try again to copy its shards: {error}", node.name);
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
async fn step(node: &Node, archive: &dyn Archive, membership: &Membership) -> Result<(), String> {
    let due = membership.shards_due_to(node.id);
    let held: BTreeSet<Shard> = node.served.borrow().shards.iter().copied().collect();
    let (lacking, spare) = (&due - &held, &held - &due);
    if !lacking.is_empty() {
        let shards = download(archive, lacking).await.map_err(|error| error.to_string())?;
        tracing::debug!("node {} copies {} shards", node.name, shards.len());
        let mut copy = ShardCopy::new(shards, node).await?;
        let applied = || *node.applied.borrow();
        while applied().0 > copy.position.0 + MAX_HANDOVER_ENTRIES {
            copy.advance_to(applied()).await?;
        }
        return node.rebalance(Rebalance::Take(copy.into())).await;
    }
    node.served.send_if_modified(|served| {
        if due.iter().all(|shard| served.shards.contains(shard)) {
            served.ready_for = membership.epoch();
        }
        false
    });
    // A node that was taken to be down is about to join again, and will need most of them.
    if spare.is_empty() || membership.state(node.id) == Some(MemberState::Out) {
        return Ok(());
    }
    node.rebalance(Rebalance::Drop(spare.into_iter().collect())).await
}

/// The snapshots of as many of the shards as may be copied at once.
async fn download(
    archive: &dyn Archive,
    mut wanted: BTreeSet<Shard>,
) -> SnapshotResult<BTreeMap<Shard, Copied>> {
    let (mut shards, mut rows) = (BTreeMap::new(), 0);
    for part in Index::read(archive).await?.parts {
        let ours: BTreeSet<Shard> = part.shards.iter().filter_map(|it| wanted.take(it)).collect();
        if ours.is_empty() || shards.len() >= MAX_SHARDS_AT_ONCE || rows >= MAX_ROWS_AT_ONCE {
            continue;
        }
        rows += part.rows;
        let data = part.read(archive).await?.into_iter().filter(|data| ours.contains(&data.shard));
        shards.extend(data.map(|data| (data.shard, Copied::of(data, part.position))));
        if !ours.iter().all(|shard| shards.contains_key(shard)) {
            return Err(SnapshotError::Unreadable);
        }
    }
    // What is left has no snapshot yet, and so has all of its entries in the journal.
    let room = MAX_SHARDS_AT_ONCE.saturating_sub(shards.len());
    shards.extend(wanted.into_iter().take(room).map(|shard| (shard, Copied::default())));
    Ok(shards)
}
