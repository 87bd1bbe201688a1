//! The node where a query is asked plans its way, and plans again round nodes that fail.

use std::{collections::BTreeSet, time::Duration};

use cluster::{Layout, Outcome};
use journal::Position;
use overlay::{Epoch, NodeId, Shard};
use tokio::time::timeout;

use crate::{query::Query, relay::Relay, remote::Hop, route::Routed};

/// How often a query is planned anew because its epoch has passed.
const MAX_EPOCHS: usize = 3;
const MAX_EPOCH_WAIT: Duration = Duration::from_secs(2);

struct Search<Q: Query> {
    position: Position,
    wanted: Option<u64>,
    found: Routed<Q::Answer>,
    /// Nodes that have failed this query.
    failed: BTreeSet<NodeId>,
    /// The latest that any node has told of.
    epoch: Epoch,
}

impl<Q: Query> Search<Q> {
    fn is_over(&self) -> bool {
        Q::count(&self.found.value).ends_the_search(self.wanted)
    }
}

impl<Q: Query> Relay<'_, Q> {
    /// Asks each of the shards once, at its nearest replica that can answer. They must be in order.
    pub async fn ask(&self, shards: Vec<Shard>, position: Position) -> Routed<Q::Answer> {
        self.ask_until(shards, position, None).await
    }

    /// The same, but with `wanted` it is a k-cast, which stops once it has found so many.
    pub async fn ask_until(
        &self,
        mut shards: Vec<Shard>,
        position: Position,
        wanted: Option<u64>,
    ) -> Routed<Q::Answer> {
        let (found, (failed, epoch)) =
            (Routed::local(Q::Answer::default(), true), Default::default());
        let mut search = Search::<Q> { position, wanted, found, failed, epoch };
        for _ in 0..MAX_EPOCHS {
            let (layout, suspects) = (self.node.layout(), self.node.gossip.suspects());
            shards = self.go_round(&suspects, &mut search, &layout, shards).await;
            // A suspect may be well again, and for these shards there is no one else.
            if !suspects.is_empty() {
                shards = self.go_round(&BTreeSet::new(), &mut search, &layout, shards).await;
            }
            if shards.is_empty() || search.is_over() || !self.moves_on(&layout, search.epoch).await
            {
                break;
            }
            search.failed.clear();
        }
        search.found.complete = shards.is_empty() || Q::count(&search.found.value).suffices(wanted);
        search.found
    }

    /// Gives back the shards that it could not read.
    async fn go_round(
        &self,
        avoided: &BTreeSet<NodeId>,
        search: &mut Search<Q>,
        layout: &Layout,
        mut shards: Vec<Shard>,
    ) -> Vec<Shard> {
        let mut unread = Vec::new();
        while !shards.is_empty() && !search.is_over() {
            let mut plan = layout.routes(avoided | &search.failed).plan(shards);
            unread.append(&mut plan.unreachable);
            let hop = Hop {
                epoch: layout.membership.epoch(),
                position: search.position,
                from: None,
                visit: plan.root,
                wanted: search.wanted.map(|wanted| wanted - Q::count(&search.found.value).count),
            };
            let mut reply = self.visit(hop).await;

            // Shards are missed only by nodes that fail, so each round avoids more, and they end.
            for step in &reply.steps {
                if matches!(step.outcome, Outcome::Unreachable | Outcome::Unable) {
                    search.failed.insert(step.node);
                    self.node.gossip.suspect(step.node);
                }
            }
            search.epoch = search.epoch.max(reply.epoch);
            self.query.merge(&mut search.found.value, reply.answer);
            search.found.route.0.append(&mut reply.steps);
            shards = reply.missed;
            shards.sort_unstable();
        }
        unread.append(&mut shards);
        unread.sort_unstable();
        unread
    }

    /// Whether the node now knows a later epoch than that of `layout`, having waited for `told`.
    async fn moves_on(&self, layout: &Layout, told: Epoch) -> bool {
        self.node.hear_of(told);
        let mut layouts = self.node.layouts.subscribe();
        timeout(MAX_EPOCH_WAIT, layouts.wait_for(|now| now.membership.epoch() >= told)).await.ok();
        self.node.epoch() > layout.membership.epoch()
    }
}
