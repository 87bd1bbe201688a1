//! Has a cluster's nodes audit themselves, and one of them replace its doubtful shards.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use futures_util::future::join_all;
use journal::{Journal, Position, nats::NatsBus};
use overlay::{Membership, NodeId, Shard};
use tokio::time::{sleep, timeout};
use uuid::Uuid;

use super::{Audits, differences};
use crate::folder::{FolderError, source::Remote, unusable};
use crate::{Reply, Request, StockBus, audit::Audit, entry::Entry, message::Question};

const POLL_INTERVAL: Duration = Duration::from_millis(200);
const MAX_REBUILD_TIME: Duration = Duration::from_secs(3600);

pub(super) async fn check_cluster(
    remote: &Remote,
    membership: &Membership,
    rebuild: Option<NodeId>,
) -> Result<Audits, FolderError> {
    let bus = NatsBus::open(&remote.nats, remote.journal.id(), Request::CHANNEL).await?;
    let cluster = Cluster { journal: &*remote.journal, bus: &*bus, membership };
    if let Some(node) = rebuild {
        cluster.rebuild(node, &cluster.audit().await?).await?;
    }
    cluster.audit().await
}

struct Cluster<'a> {
    journal: &'a dyn Journal,
    bus: &'a StockBus,
    membership: &'a Membership,
}

impl Cluster<'_> {
    /// An entry in the journal has every node look at its database at the same position.
    async fn audit(&self) -> Result<Audits, FolderError> {
        let id = Uuid::new_v4();
        let position = self.journal.append(Entry::Audit(id).encode().map_err(unusable)?).await?;
        let audit = async |node: NodeId| {
            let reply = self.ask(node, Question::Audit(id), Vec::new(), position).await;
            (
                node,
                reply
                    .and_then(|it| it.answer.audit)
                    .unwrap_or(Err("it is down, or far behind".into())),
            )
        };
        Ok(join_all(self.membership.nodes().iter().map(|(it, _)| audit(it.id)))
            .await
            .into_iter()
            .collect())
    }

    /// For each shard that is in doubt, the replica of the best copy writes a snapshot, and the node copies
    /// that. The best has sound tallies, and the most copies like it. Where the node has it, it stays.
    async fn rebuild(&self, node: NodeId, audits: &Audits) -> Result<(), FolderError> {
        let failed = |node, cause: &str| {
            unusable(format!("node {}: {cause}", self.membership.name_of(node)))
        };
        let own = audits[&node]
            .as_ref()
            .map_err(|error| failed(node, &format!("{error}; start it with an empty folder")))?;
        let others = Vec::from_iter(audits.iter().filter_map(|(other, it)| {
            Some((*other, it.as_ref().ok().filter(|_| *other != node)?))
        }));
        let wrong = own.corrections.iter().map(|(shard, ..)| *shard);
        let doubted = BTreeSet::from_iter(
            wrong.chain(others.iter().flat_map(|(_, it)| differences(own, it))),
        );
        let mut sources = BTreeMap::<NodeId, Vec<Shard>>::new();
        for shard in &doubted {
            let is_sound = |it: &Audit| it.corrections.iter().all(|(at, ..)| at != shard);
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
            let reply = self.ask(source, Question::Snapshot, shards, own.position).await;
            reply
                .filter(|it| it.missed.is_empty())
                .ok_or_else(|| failed(source, "it cannot write a snapshot"))?;
        }
        self.ask(node, Question::GiveUp, doubted.clone(), own.position).await;
        let serves = async {
            let nothing = || Question::Prices(Vec::new());
            while !self
                .ask(node, nothing(), doubted.clone(), own.position)
                .await
                .is_some_and(|it| it.missed.is_empty())
            {
                sleep(POLL_INTERVAL).await;
            }
        };
        timeout(MAX_REBUILD_TIME, serves)
            .await
            .map_err(|_| failed(node, "it has not copied its shards; see its log"))
    }

    async fn ask(
        &self,
        node: NodeId,
        question: Question,
        shards: Vec<Shard>,
        position: Position,
    ) -> Option<Reply> {
        self.bus
            .ask(node, Request::direct(node, self.membership.epoch(), position, shards, question))
            .await
            .ok()
    }
}
