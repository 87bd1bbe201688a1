//! Brings a node's shards into line with the member log: it copies those that it lacks, and
//! removes those that are no longer its own.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use journal::{Archive, Position};
use overlay::{MemberState, Membership, Shard};
use tokio::time::sleep;

use crate::{
    copy::{Origins, RebalanceError, ShardCopy},
    machine::Machine,
    rebalance::Rebalance,
    replica::Replica,
    snapshot::{Index, SnapshotError, SnapshotResult},
};

/// Shards are copied in memory, so many at a time and at least one part's.
const MAX_SHARDS_AT_ONCE: usize = 800;
const MAX_ROWS_AT_ONCE: usize = 500_000;
/// The node applies nothing while a copy replays the last few entries.
const MAX_HANDOVER_ENTRIES: u64 = 8;
const RETRY_PAUSE: Duration = Duration::from_secs(1);

pub(crate) async fn keep<M: Machine>(replica: Arc<Replica<M>>, archive: Arc<dyn Archive>) {
    let node = &replica.node;
    let (mut layouts, mut served) = (node.layouts.subscribe(), node.progress.served.subscribe());
    loop {
        let membership = layouts.borrow_and_update().membership.clone();
        served.mark_unchanged();
        if let Err(error) = step(&replica, &*archive, &membership).await {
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
async fn step<M: Machine>(
    replica: &Replica<M>,
    archive: &dyn Archive,
    membership: &Membership,
) -> Result<(), RebalanceError> {
    let Replica { node, machine, commands, .. } = replica;
    let (due, held) =
        (membership.shards_due_to(node.id), BTreeSet::from_iter(node.progress.shards()));
    let (lacking, spare) = (&due - &held, &held - &due);
    if !lacking.is_empty() {
        let origins = download(archive, lacking).await?;
        tracing::debug!("node {} copies {} shards", node.name, origins.shards.len());
        let mut copy = ShardCopy::new(origins, node, machine, commands.clone()).await;
        while node.progress.applied().0 > copy.position.0 + MAX_HANDOVER_ENTRIES {
            copy.advance_to(node.progress.applied()).await?;
        }
        return replica.rebalance(Rebalance::Take(copy.into())).await;
    }
    node.progress.served.send_if_modified(|served| {
        if due.iter().all(|shard| served.shards.contains(shard)) {
            served.ready_for = membership.epoch();
        }
        false
    });
    // A node that was taken to be down is about to join again, and will need most of them.
    if spare.is_empty() || membership.state(node.id) == Some(MemberState::Out) {
        return Ok(());
    }
    replica.rebalance(Rebalance::GiveUp(spare.into_iter().collect())).await
}

/// The snapshots of as many of the shards as may be copied at once.
async fn download<M: Machine>(
    archive: &dyn Archive,
    mut wanted: BTreeSet<Shard>,
) -> SnapshotResult<Origins<M>> {
    let (mut shards, mut snapshots, mut rows) = (Vec::new(), Vec::new(), 0);
    for part in Index::read(archive).await?.parts {
        let ours: BTreeSet<Shard> = part.shards.iter().filter_map(|it| wanted.take(it)).collect();
        if ours.is_empty() || shards.len() >= MAX_SHARDS_AT_ONCE || rows >= MAX_ROWS_AT_ONCE {
            continue;
        }
        rows += part.rows;
        let all = M::read_snapshot(&archive.get(&part.name).await?)?;
        snapshots.extend(all.into_iter().filter(|it| ours.contains(&it.shard)));
        shards.extend(ours.into_iter().map(|shard| (shard, part.position)));
        if snapshots.len() != shards.len() {
            return Err(SnapshotError::Unreadable);
        }
    }
    // What is left has no snapshot yet, and so has all of its entries in the journal.
    let room = MAX_SHARDS_AT_ONCE.saturating_sub(shards.len());
    shards.extend(wanted.into_iter().take(room).map(|shard| (shard, Position(0))));
    Ok(Origins { shards, snapshots })
}
