//! A copy of a service at one position of its journal, as a folder that runs alone.

use std::{path::Path, sync::Arc, time::Duration};

use futures_util::TryStreamExt;
use journal::{Archive, Journal, JournalError, LocalBus, Position, sqlite::SqliteJournal};
use overlay::{MemberEvent, Membership, NodeId, Settings};
use tokio::{
    sync::watch,
    time::{Instant, sleep},
};
use xmltree::forest::ForestRecord;

use super::{
    FolderError, Storage,
    error::unusable,
    source::{Remote, Source},
};
use crate::{
    database::{Checkpoint, Store},
    machine,
    snapshot::rebuild_forest,
    state::{Limits, StockNode},
};
use cluster::Network;
use replica::Commands;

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
    commands: Commands<StockNode>,
) -> Result<Option<Arc<dyn Archive>>, FolderError> {
    let source = Source::open_used(folder, "stockmesh backup").await?;
    let copy = target.journal().await?;
    let outcome = match &source {
        Source::Alone(storage, journal) => {
            copy_alone(storage, journal, target, &copy).await.map(|()| None)
        }
        Source::Cluster(remote) => copy_cluster(remote, target, &copy, commands)
            .await
            .map(|()| Some(remote.archive.clone() as _)),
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
    let membership = (!log.is_empty()).then(|| Membership::from_log(&log)).transpose()?;
    let members = membership.as_ref().map_or(&[][..], |it| it.target.members());
    // Each database is copied at a position of its own, and the server soon deletes the entries
    // between those. So with several, the journal is followed until all have been copied.
    let end = head.max(trimmed);
    let (last, wanted) = watch::channel(if members.len() > 1 { Position(u64::MAX) } else { end });
    let databases = async {
        let mut positions = Vec::new();
        for member in members {
            let from = storage.store_as_it_is(journal, &member.name).await?;
            let to = target.store(copy.id(), &member.name, None).await?;
            let position = from.copy_to(&to).await;
            tokio::join!(from.close(), to.close());
            positions.push(position?);
        }
        if let [_, _, ..] = &positions[..] {
            last.send_replace(positions.iter().copied().fold(end, Position::max));
        }
        Ok(positions.into_iter().min().unwrap_or_default())
    };
    let (copied, first) =
        tokio::try_join!(copy_entries(journal, copy, trimmed, wanted), databases)?;
    if first > copied {
        copy.start_after(first).await?;
    }
    Ok(())
}

/// Tells how far it has come. `last` may change while it is at work.
async fn copy_entries(
    from: &dyn Journal,
    to: &dyn Journal,
    mut after: Position,
    mut last: watch::Receiver<Position>,
) -> Result<Position, FolderError> {
    let mut entries = from.follow(after);
    while after < *last.borrow_and_update() {
        tokio::select! {
            entry = entries.try_next() => {
                let entry = entry?.ok_or_else(|| unusable("the journal has ended"))?;
                after = to.append(entry.payload).await?;
            }
            _ = last.changed() => {}
        }
    }
    Ok(after)
}

/// A node that is no member, and that no other knows of, takes on all shards as a new member would.
async fn copy_cluster(
    remote: &Remote,
    target: &Storage,
    copy: &SqliteJournal,
    commands: Commands<StockNode>,
) -> Result<(), FolderError> {
    let Remote { journal, archive, .. } = remote;
    let settings = Membership::from_log(&journal.member_log().await?)?.target.settings();
    let (log, head) = (founding(settings), journal.head().await?);
    let membership =
        Arc::new(Membership::from_log(&[log.clone(), vec![MemberEvent::Ready]].concat())?);
    let network =
        Network { journal: journal.clone(), bus: LocalBus::new(), archive: Some(archive.clone()) };
    let store = Arc::new(target.store(copy.id(), NAME, None).await?);
    let replica = machine::start(NodeId(0), membership, network, store, LIMITS, commands)
        .await
        .map_err(unusable)?;
    let node = &replica.node;
    replica.keep_holdings(archive.clone());
    let progress =
        || (head.min(node.progress.applied()), node.progress.served.borrow().shards.len());
    let (mut reached, mut since) = (progress(), Instant::now());
    while reached != (head, settings.all_shards().count()) && since.elapsed() < MAX_STANDSTILL {
        sleep(POLL_INTERVAL).await;
        if std::mem::replace(&mut reached, progress()) != reached {
            since = Instant::now();
        }
    }
    replica.stop().await;
    let position = node.progress.stored();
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
        .save(
            &Checkpoint {
                engine: store::Checkpoint::at(position),
                forest_records,
                ..Checkpoint::default()
            }
            .sorted(),
        )
        .await;
    store.close().await;
    saved?;
    copy.start_after(position).await?;
    Ok(copy.extend_member_log(0, &log).await?)
}
