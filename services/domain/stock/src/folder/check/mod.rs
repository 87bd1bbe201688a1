//! Holds each node's tallies against its items, and the copies of each shard against each other.

mod across;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
    time::Duration,
};

use futures_util::future::join_all;
use journal::{Journal, sqlite::SqliteJournal};
use overlay::{Membership, NodeId, Shard};
use serde::Serialize;
use tokio::time::{sleep, timeout};

use super::{FolderError, Storage, source::Source, unusable};
use crate::{
    audit::{Audit, audit},
    placement::Placement,
    store::{Checkpoint, Store},
};

/// A busy node starts a checkpoint within ten seconds.
const MAX_CHECKPOINT_WAIT: Duration = Duration::from_secs(30);
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// What was found at one node.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Checked {
    pub node: String,
    pub items: u64,
    #[serde(rename = "slices")]
    pub shards: usize,
    pub wrong_tallies: usize,
    /// Those of its shards that were held against another copy at the same position.
    #[serde(rename = "compared_slices")]
    pub compared_shards: usize,
    #[serde(rename = "differing_slices")]
    pub differing_shards: usize,
    /// The nodes whose shards or definitions are not the same as its own.
    pub differs_from: BTreeSet<String>,
    /// Why it could not be checked.
    pub error: Option<String>,
}

type Audits = BTreeMap<NodeId, Result<Audit, String>>;

impl Checked {
    pub fn is_sound(&self) -> bool {
        self.wrong_tallies == 0 && self.differs_from.is_empty() && self.error.is_none()
    }
}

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
        let audits = match &source {
            Source::Alone(storage, journal) => {
                check_alone(storage, journal, &membership, rebuild).await?
            }
            Source::Cluster(remote) => across::check_cluster(remote, &membership, rebuild).await?,
        };
        Ok(audits.keys().map(|node| compare(*node, &audits, &membership)).collect())
    };
    let outcome = outcome.await;
    source.close().await;
    outcome
}

fn compare(node: NodeId, audits: &Audits, membership: &Membership) -> Checked {
    let mut checked = Checked { node: membership.name_of(node).into(), ..Checked::default() };
    let own = match &audits[&node] {
        Ok(own) => own,
        Err(error) => return Checked { error: Some(error.clone()), ..checked },
    };
    let (mut compared, mut differing) = (BTreeSet::<Shard>::new(), BTreeSet::new());
    for (other, theirs) in audits.iter().filter_map(|(other, it)| Some((*other, it.as_ref().ok()?)))
    {
        if other != node && theirs.position == own.position {
            let unlike = differences(own, theirs);
            if !unlike.is_empty() || own.definitions != theirs.definitions {
                checked.differs_from.insert(membership.name_of(other).into());
            }
            compared.extend(own.shards.keys().filter(|shard| theirs.shards.contains_key(shard)));
            differing.extend(unlike);
        }
    }
    let (compared_shards, differing_shards) = (compared.len(), differing.len());
    let (items, shards, wrong_tallies) = (own.items, own.shards.len(), own.corrections.len());
    Checked { items, shards, wrong_tallies, compared_shards, differing_shards, ..checked }
}

fn differences(own: &Audit, theirs: &Audit) -> Vec<Shard> {
    let differs =
        |shard: &&Shard| theirs.shards.get(shard).is_some_and(|sum| *sum != own.shards[shard]);
    own.shards.keys().filter(differs).copied().collect()
}

/// A node that runs alone has no other copy, and so only its tallies can be rebuilt.
async fn check_alone(
    storage: &Storage,
    journal: &SqliteJournal,
    membership: &Membership,
    rebuild: Option<NodeId>,
) -> Result<Audits, FolderError> {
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
                let Audit { position, corrections: tallies, .. } =
                    audit(&store, placement, &shards, None).await?;
                store
                    .save(&Checkpoint { position, tallies, ..Checkpoint::default() }.sorted())
                    .await?;
            }
            audit(&store, placement, &shards, None).await
        };
        let checked = checked.await;
        store.close().await;
        let is_in_step = |audit: &Audit| audit.position >= trimmed;
        Some(checked?)
            .filter(is_in_step)
            .ok_or_else(|| unusable("its database is older than the journal's start"))
    };
    let nodes = Vec::from_iter(membership.target.members().iter().map(|it| it.id));
    let audits = join_all(nodes.iter().map(|node| check(*node))).await;
    Ok(nodes
        .into_iter()
        .zip(audits.into_iter().map(|it| it.map_err(|error| error.to_string())))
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
