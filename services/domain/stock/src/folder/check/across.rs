//! Has a cluster's nodes check themselves, and one of them replace its doubtful shards.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use cluster::{NodeBus, Reply, Request};
use futures_util::future::join_all;
use journal::{Journal, nats::NatsBus};
use overlay::{Membership, NodeId, Shard};
use query::ask_remote;
use tokio::time::{sleep, timeout};
use uuid::Uuid;

use super::compare::{Results, differences};
use crate::{
    change::StockEntry,
    checksums::{Checksums, NotChecked},
    folder::{FolderError, error::unusable, source::Remote},
    queries::{CheckOutcome, Prices},
};

const POLL_INTERVAL: Duration = Duration::from_millis(200);
const MAX_REBUILD_TIME: Duration = Duration::from_secs(3600);

pub(super) async fn check_cluster(
    remote: &Remote,
    membership: &Membership,
    rebuild: Option<NodeId>,
) -> Result<Results, FolderError> {
    let bus = NatsBus::open(&remote.nats, remote.journal.id(), Request::CHANNEL).await?;
    let cluster = Cluster { journal: &*remote.journal, bus: &*bus, membership };
    if let Some(node) = rebuild {
        cluster.rebuild(node, &cluster.check().await?).await?;
    }
    cluster.check().await
}

struct Cluster<'a> {
    journal: &'a dyn Journal,
    bus: &'a NodeBus,
    membership: &'a Membership,
}

impl Cluster<'_> {
    /// An entry in the journal has every node look at its database at the same position.
    async fn check(&self) -> Result<Results, FolderError> {
        let id = Uuid::new_v4();
        let position =
            self.journal.append(StockEntry::Check(id).encode().map_err(unusable)?).await?;
        let check = async |node: NodeId| {
            let found =
                ask_remote(self.bus, node, &CheckOutcome { id }, Vec::new(), position).await;
            (node, found.flatten().unwrap_or(Err(NotChecked("it is down, or far behind".into()))))
        };
        Ok(join_all(self.membership.nodes().iter().map(|(it, _)| check(it.id)))
            .await
            .into_iter()
            .collect())
    }

    /// For each shard that is in doubt, the replica of the best copy writes a snapshot, and the node copies
    /// that. The best has sound tallies, and the most copies like it. Where the node has it, it stays.
    async fn rebuild(&self, node: NodeId, results: &Results) -> Result<(), FolderError> {
        let failed = |node, cause: &str| {
            unusable(format!("node {}: {cause}", self.membership.name_of(node)))
        };
        let own = results[&node]
            .as_ref()
            .map_err(|error| failed(node, &format!("{error}; start it with an empty folder")))?;
        let others = Vec::from_iter(results.iter().filter_map(|(other, it)| {
            Some((*other, it.as_ref().ok().filter(|_| *other != node)?))
        }));
        let wrong = own.corrections.iter().map(|(shard, ..)| *shard);
        let doubted = BTreeSet::from_iter(
            wrong.chain(others.iter().flat_map(|(_, it)| differences(own, it))),
        );
        let mut sources = BTreeMap::<NodeId, Vec<Shard>>::new();
        for shard in &doubted {
            let is_sound = |it: &Checksums| it.corrections.iter().all(|(at, ..)| at != shard);
            let copies = others.iter().filter_map(|(other, it)| {
                Some((*other, it.shards.get(shard).filter(|_| is_sound(it))?))
            });
            let copies = Vec::from_iter(
                copies
                    .chain(own.shards.get(shard).filter(|_| is_sound(own)).map(|sum| (node, sum))),
            );
            let votes = |sum| copies.iter().filter(|(_, its)| *its == sum).count();
            // In a tie, the node that was named is the one in doubt.
            let best = copies.iter().max_by_key(|(replica, sum)| (votes(*sum), *replica != node));
            if best.is_some_and(|(_, sum)| is_sound(own) && own.shards.get(shard) == Some(sum)) {
                continue;
            }
            sources.entry(best.map_or(node, |(replica, _)| *replica)).or_default().push(*shard);
        }
        let doubted = Vec::from_iter(BTreeSet::from_iter(sources.values().flatten().copied()));
        for (source, shards) in sources {
            if !matches!(self.bus.ask(source, Request::Snapshot { shards }).await, Ok(Reply::Done))
            {
                return Err(failed(source, "it cannot write a snapshot"));
            }
        }
        self.bus.ask(node, Request::GiveUp { shards: doubted.clone() }).await.ok();
        let serves = async {
            let nothing = Prices { products: Vec::new() };
            while !doubted.is_empty()
                && ask_remote(self.bus, node, &nothing, doubted.clone(), own.position)
                    .await
                    .is_none()
            {
                sleep(POLL_INTERVAL).await;
            }
        };
        timeout(MAX_REBUILD_TIME, serves)
            .await
            .map_err(|_| failed(node, "it has not copied its shards; see its log"))
    }
}
