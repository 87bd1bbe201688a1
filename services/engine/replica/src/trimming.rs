//! Keeps the journal short: replicas write snapshots, and the coordinator trims below them.

use std::{sync::Arc, time::Duration};

use cluster::Node;
use futures_util::future::join_all;
use journal::{Archive, Extent, Fullness, Position};
use overlay::Shard;
use tokio::time::sleep;

use crate::{
    machine::Machine,
    replica::Replica,
    snapshot::{Index, SnapshotResult},
};

const LOOK_INTERVAL: Duration = Duration::from_secs(2);

pub(crate) async fn keep<M: Machine>(
    replica: Arc<Replica<M>>,
    archive: Arc<dyn Archive>,
    least_bytes: u64,
) {
    let node = &replica.node;
    loop {
        sleep(LOOK_INTERVAL).await;
        let Ok(extent) = node.network.journal.extent().await else { continue };
        metrics::gauge!("stockmesh_journal_bytes").set(extent.bytes as f64);
        let is_urgent = node.network.journal.fullness() != Fullness::Roomy;
        if (is_urgent || extent.bytes >= least_bytes)
            && let Err(error) = shorten(&replica, &*archive, extent, is_urgent).await
        {
            tracing::warn!("node {} cannot shorten the journal: {error}", node.name);
        }
    }
}

async fn shorten<M: Machine>(
    Replica { node, machine, .. }: &Replica<M>,
    archive: &dyn Archive,
    extent: Extent,
    is_urgent: bool,
) -> SnapshotResult<()> {
    let index = Index::read(archive).await?;
    let floor = index.floor(node.settings);
    if floor > extent.trimmed && node.is_coordinator() {
        trim(node, floor).await?;
        index.sweep(archive, floor).await?;
    }
    // Or large shards would be written out again for every few writes.
    if extent.bytes < index.bytes() / 2 && !is_urgent {
        return Ok(());
    }
    let middle = Position(extent.trimmed.0.midpoint(node.network.journal.latest().0));
    if index.unsharded_position <= middle && node.is_coordinator() {
        machine.write_unsharded(archive, &index).await?;
    }
    let (positions, stored) = (index.positions(), node.progress.stored());
    let mut shards = in_charge_of(node);
    shards.retain(|shard| {
        let position = positions.get(shard).copied().unwrap_or_default();
        position <= middle && position < stored
    });
    if !shards.is_empty() {
        machine.write_snapshot(archive, &shards).await?;
        metrics::counter!("stockmesh_snapshot_slices_total").increment(shards.len() as u64);
    }
    Ok(())
}

/// No further than every member has on its own disk, so that a restart needs no snapshot.
async fn trim(node: &Node, floor: Position) -> SnapshotResult<()> {
    let membership = node.membership();
    let members = membership.target.members().iter().map(|member| node.status_of(member.id));
    let stored = join_all(members).await.into_iter().map(|status| status.map(|it| it.stored));
    match stored.min().flatten() {
        Some(stored) => Ok(node.network.journal.trim(floor.min(stored)).await?),
        None => Ok(()),
    }
}

/// The shards that it serves, and of whose replicas it is the first that seems well.
fn in_charge_of(node: &Node) -> Vec<Shard> {
    let (membership, failing) = (node.membership(), node.gossip.failing());
    let is_well =
        |replica: &_| !failing.contains_key(replica) && !membership.down().any(|it| it == *replica);
    let is_first =
        |shard: &Shard| membership.serving.replicas(*shard).find(is_well) == Some(node.id);
    node.progress.shards().into_iter().filter(is_first).collect()
}
