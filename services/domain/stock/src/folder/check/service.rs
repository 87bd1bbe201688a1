use std::{path::Path, time::Duration};

use futures_util::future::join_all;
use journal::{Journal, sqlite::SqliteJournal};
use overlay::{Membership, NodeId};
use tokio::time::{sleep, timeout};

use super::{
    across,
    compare::{Checked, Results, compare},
};
use crate::{
    checksums::{Checksums, NotChecked, checksums},
    database::{Checkpoint, Store},
    folder::{FolderError, Storage, error::unusable, source::Source},
    placement::Placement,
};

/// A busy node starts a checkpoint within ten seconds.
const MAX_CHECKPOINT_WAIT: Duration = Duration::from_secs(30);
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Checks the whole service that a folder belongs to, once it has rebuilt the node that is named.
pub async fn check_service(
    folder: &Path,
    rebuild: Option<&str>,
) -> Result<Vec<Checked>, FolderError> {
    let source = Source::open_used(folder, "stockmesh check").await?;
    let outcome = async {
        let membership = Membership::from_log(&source.journal().member_log().await?)?;
        let find = |name: &str| {
            let member = membership.target.members().iter().find(|it| it.name == name);
            member.map(|it| it.id).ok_or_else(|| unusable(format!("no node is named {name}")))
        };
        let rebuild = rebuild.map(find).transpose()?;
        let results = match &source {
            Source::Alone(storage, journal) => {
                check_alone(storage, journal, &membership, rebuild).await?
            }
            Source::Cluster(remote) => across::check_cluster(remote, &membership, rebuild).await?,
        };
        Ok(results.keys().map(|node| compare(*node, &results, &membership)).collect())
    };
    let outcome = outcome.await;
    source.close().await;
    outcome
}

/// A node that runs alone has no other copy, and so only its tallies can be rebuilt.
async fn check_alone(
    storage: &Storage,
    journal: &SqliteJournal,
    membership: &Membership,
    rebuild: Option<NodeId>,
) -> Result<Results, FolderError> {
    if rebuild.is_none() && matches!(storage.lock(), Err(FolderError::InUse(_))) {
        timeout(MAX_CHECKPOINT_WAIT, until_stored(journal)).await.ok().transpose()?;
    }
    let _lock = rebuild.map(|_| storage.lock()).transpose()?;
    let trimmed = journal.extent().await?.trimmed;
    let check = async |node: NodeId| {
        let store = storage.store_as_it_is(journal, membership.name_of(node)).await?;
        let (placement, shards) = (
            Placement(membership.target.settings()),
            Vec::from_iter(membership.target.shards_held_by(node)),
        );
        let checked = async {
            if rebuild == Some(node) {
                let Checksums { position, corrections: tallies, .. } =
                    checksums(&store, placement, &shards, None).await?;
                store
                    .save(
                        &Checkpoint {
                            engine: store::Checkpoint::at(position),
                            tallies,
                            ..Checkpoint::default()
                        }
                        .sorted(),
                    )
                    .await?;
            }
            checksums(&store, placement, &shards, None).await
        };
        let checked = checked.await;
        store.close().await;
        let is_in_step = |check: &Checksums| check.position >= trimmed;
        Some(checked?)
            .filter(is_in_step)
            .ok_or_else(|| unusable("its database is older than the journal's start"))
    };
    let nodes = Vec::from_iter(membership.target.members().iter().map(|it| it.id));
    let results = join_all(nodes.iter().map(|node| check(*node))).await;
    Ok(nodes
        .into_iter()
        .zip(results.into_iter().map(|it| it.map_err(|error| NotChecked(error.to_string()))))
        .collect())
}

/// A server trims its journal up to what all of its nodes have stored.
async fn until_stored(journal: &SqliteJournal) -> Result<(), FolderError> {
    let head = journal.latest();
    while journal.extent().await?.trimmed < head {
        sleep(POLL_INTERVAL).await;
    }
    Ok(())
}
