//! A copy of a service at one position of its journal, as a folder that runs alone.

use std::{path::Path, sync::Arc, time::Duration};

use futures_util::TryStreamExt;
use journal::{Archive, Journal, JournalError, LocalBus, Position, sqlite::SqliteJournal};
use overlay::{MemberEvent, Membership, NodeId, Settings};
use tokio::time::{Instant, sleep};
use xmltree::forest::ForestRecord;

use super::{
    FolderError, Storage,
    source::{Remote, Source},
    unusable,
};
use crate::{
    Limits,
    node::{Network, Node},
    snapshot::rebuild_forest,
    store::{Checkpoint, Store},
    upkeep,
};

const POLL_INTERVAL: Duration = Duration::from_millis(50);
const MAX_STANDSTILL: Duration = Duration::from_secs(120);
const LIMITS: Limits = Limits { cached_items: 500_000, unsaved_changes: 150_000 };
const NAME: &str = "local";

/// The members of a service of one node.
pub fn founding(settings: Settings) -> Vec<MemberEvent> {
    vec![MemberEvent::Founded(settings), MemberEvent::joined(NAME, NAME)]
}

/// The copy has every write that was acknowledged before the call. `target` must be new. It gives the
/// archive of a cluster, and fails with [`JournalError::Trimmed`] if the service overtook it.
pub async fn copy_service(
    folder: &Path,
    target: &Storage,
) -> Result<Option<Arc<dyn Archive>>, FolderError> {
    let source = Source::open_used(folder, "stockmesh backup").await?;
    let copy = target.journal().await?;
    let outcome = match &source {
        Source::Alone(storage, journal) => {
            copy_alone(storage, journal, target, &copy).await.map(|()| None)
        }
        Source::Cluster(remote) => {
            copy_cluster(remote, target, &copy).await.map(|()| Some(remote.archive.clone() as _))
        }
    };
    copy.close().await;
    source.close().await;
    outcome
}

async fn copy_alone(
    storage: &Storage,
    journal: &SqliteJournal,
    target: &Storage,
    copy: &SqliteJournal,
) -> Result<(), FolderError> {
    let log = journal.member_log().await?;
    if log.is_empty() && storage.has_sqlite_stores()? {
        return Err(storage.refusal("has lost its journal; restore it from a backup"));
    }
    let (head, trimmed) = (journal.latest(), journal.extent().await?.trimmed);
    copy.start_after(trimmed).await?;
    copy.extend_member_log(0, &log).await?;
    // The entries come first, as the server deletes them once its nodes have stored them.
    copy_entries(journal, copy, trimmed, head).await?;
    let (mut positions, membership) =
        (Vec::new(), (!log.is_empty()).then(|| Membership::from_log(&log)).transpose()?);
    for member in membership.iter().flat_map(|it| it.target.members()) {
        let from = storage.store_as_it_is(journal, &member.name).await?;
        let to = target.store(copy.id(), &member.name, None).await?;
        let position = from.copy_to(&to).await;
        tokio::join!(from.close(), to.close());
        positions.push(position?);
    }
    let (first, last) = (
        positions.iter().min().copied().unwrap_or_default(),
        positions.into_iter().max().unwrap_or_default(),
    );
    let end = head.max(trimmed);
    if first > end {
        copy.start_after(first).await?;
    }
    copy_entries(journal, copy, end.max(first), last).await
}

async fn copy_entries(
    from: &dyn Journal,
    to: &dyn Journal,
    mut after: Position,
    last: Position,
) -> Result<(), FolderError> {
    let mut records = from.follow(after);
    while after < last
        && let Some(record) = records.try_next().await?
    {
        after = to.append(record.payload).await?;
    }
    Ok(())
}

/// A node that is no member, and that no other knows of, takes on all shards as a new member would.
async fn copy_cluster(
    remote: &Remote,
    target: &Storage,
    copy: &SqliteJournal,
) -> Result<(), FolderError> {
    let Remote { journal, archive, .. } = remote;
    let settings = Membership::from_log(&journal.member_log().await?)?.target.settings();
    let (log, head) = (founding(settings), journal.head().await?);
    let membership =
        Arc::new(Membership::from_log(&[log.clone(), vec![MemberEvent::Ready]].concat())?);
    let network =
        Network { journal: journal.clone(), bus: LocalBus::new(), archive: Some(archive.clone()) };
    let store = Arc::new(target.store(copy.id(), NAME, None).await?);
    let node =
        Node::start(NodeId(0), membership, network, store, LIMITS).await.map_err(unusable)?;
    upkeep::keep_holdings(&node, archive.clone());
    let progress = || (head.min(*node.applied.borrow()), node.served.borrow().shards.len());
    let (mut reached, mut since) = (progress(), Instant::now());
    while reached != (head, settings.all_shards().count()) && since.elapsed() < MAX_STANDSTILL {
        sleep(POLL_INTERVAL).await;
        if std::mem::replace(&mut reached, progress()) != reached {
            since = Instant::now();
        }
    }
    node.stop().await;
    let position = *node.stored.borrow();
    if position < head || progress().1 < settings.all_shards().count() {
        let cause = node.fault().unwrap_or("its journal or snapshots cannot be read".into());
        return Err(unusable(format!("the cluster cannot be copied: {cause}")));
    }

    let forest = rebuild_forest(&**archive, &**journal, position).await?;
    if forest.position() > position.0 {
        return Err(JournalError::Trimmed(position).into());
    }
    let store = target.store(copy.id(), NAME, None).await?;
    let sequence = store.forest().await?.last().map_or(0, |row| row.sequence + 1);
    let forest_records = vec![(sequence, ForestRecord::Image(forest.gathered_on(NodeId(0))))];
    let saved = store
        .save(&Checkpoint { position, forest_records, ..Checkpoint::default() }.sorted())
        .await;
    store.close().await;
    saved?;
    copy.start_after(position).await?;
    Ok(copy.extend_member_log(0, &log).await?)
}
