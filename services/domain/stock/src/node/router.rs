//! The node where a query is asked plans its way, and plans again round nodes that fail.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use journal::{Handler, Position};
use overlay::{Epoch, NodeId, Shard};
use tokio::time::timeout;

use super::{Layout, Node};
use crate::{
    Outcome, Request, Routed,
    message::{Answer, Question},
};

/// How often a query is planned anew because its epoch has passed.
const MAX_EPOCHS: usize = 3;
const MAX_EPOCH_WAIT: Duration = Duration::from_secs(2);

struct Search {
    question: Arc<Question>,
    position: Position,
    wanted: Option<u64>,
    found: Routed<Answer>,
    /// Nodes that have failed this query.
    failed: BTreeSet<NodeId>,
    /// The latest that any node has told of.
    epoch: Epoch,
}

impl Search {
    fn is_over(&self) -> bool {
        self.found.value.suffices(self.wanted) || self.found.value.is_stale
    }
}

impl Node {
    /// Asks each of the shards once, at its nearest copy that can answer. With `wanted`, it is a
    /// k-cast. The shards must be in order.
    pub async fn ask(
        &self,
        question: Question,
        mut shards: Vec<Shard>,
        position: Position,
        wanted: Option<u64>,
    ) -> Routed<Answer> {
        let (found, (failed, epoch)) = (Routed::local(Answer::default(), true), Default::default());
        let mut search =
            Search { question: question.into(), position, wanted, found, failed, epoch };
        for _ in 0..MAX_EPOCHS {
            let (layout, suspects) = (self.layout(), self.neighbours.suspects());
            shards = self.visit(&mut search, &layout, shards, &suspects).await;
            // A suspect may be well again, and for these shards there is no one else.
            if !suspects.is_empty() {
                shards = self.visit(&mut search, &layout, shards, &BTreeSet::new()).await;
            }
            if shards.is_empty() || search.is_over() || !self.moves_on(&layout, search.epoch).await
            {
                break;
            }
            search.failed.clear();
        }
        search.found.complete = shards.is_empty() || search.found.value.suffices(wanted);
        search.found
    }

    /// Gives back the shards that it could not read.
    async fn visit(
        &self,
        search: &mut Search,
        layout: &Layout,
        mut shards: Vec<Shard>,
        avoided: &BTreeSet<NodeId>,
    ) -> Vec<Shard> {
        let mut unread = Vec::new();
        while !shards.is_empty() && !search.is_over() {
            let mut plan = layout.routes(avoided | &search.failed).plan(shards);
            unread.append(&mut plan.unreachable);
            let request = Request {
                epoch: layout.membership.epoch(),
                position: search.position,
                from: None,
                visit: plan.root,
                question: search.question.clone(),
                wanted: search.wanted.map(|wanted| wanted - search.found.value.count),
            };
            let mut reply = self.handle(request).await;

            // Shards are missed only by nodes that fail, so each round avoids more, and they end.
            for step in &reply.steps {
                if matches!(step.outcome, Outcome::Unreachable | Outcome::Unable) {
                    search.failed.insert(step.node);
                    self.neighbours.suspect(step.node);
                }
            }
            search.epoch = search.epoch.max(reply.epoch);
            search.found.value.merge(reply.answer, &search.question);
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
        self.hear_of(told);
        let mut layouts = self.layouts.subscribe();
        timeout(MAX_EPOCH_WAIT, layouts.wait_for(|now| now.membership.epoch() >= told)).await.ok();
        self.layout().membership.epoch() > layout.membership.epoch()
    }
}
