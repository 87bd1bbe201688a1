//! One visit: a node answers for its own shards, and passes the query down the plan's tree.

use std::sync::OnceLock;

use bytes::Bytes;
use cluster::{Node, Outcome, QueryReply, Step};
use futures_util::future::join_all;
use journal::{Position, wire};
use overlay::{NodeId, Shard, Visit};

use crate::{query::Query, remote::Hop};

/// A query at one node.
pub struct Relay<'a, Q: Query> {
    pub(crate) node: &'a Node,
    state: &'a Q::State,
    pub(crate) query: &'a Q,
    /// It is encoded only if it leaves the node.
    pub(crate) encoded: OnceLock<Bytes>,
}

impl<'a, Q: Query> Relay<'a, Q> {
    pub fn new(node: &'a Node, state: &'a Q::State, query: &'a Q) -> Self {
        Self { node, state, query, encoded: OnceLock::new() }
    }

    /// Asks just one node, which may be this one.
    pub async fn ask_node(
        &self,
        node: NodeId,
        shards: Vec<Shard>,
        position: Position,
    ) -> QueryReply<Q::Answer> {
        let hop = Hop::direct(node, self.node.epoch(), position, shards);
        if node == self.node.id {
            return self.read(&hop).await;
        }
        self.pass_on(&hop, hop.visit.clone(), None).await
    }

    pub(crate) async fn visit(&self, mut hop: Hop) -> QueryReply<Q::Answer> {
        let next = std::mem::take(&mut hop.visit.next);
        if let Some(wanted) = hop.wanted {
            // A k-cast goes from node to node, and stops at the first that reaches k.
            let mut reply = self.read(&hop).await;
            for visit in next {
                let found = Q::count(&reply.answer);
                if found.ends_the_search(Some(wanted)) {
                    break;
                }
                let branch = self.pass_on(&hop, visit, Some(wanted - found.count)).await;
                self.merge(&mut reply, branch);
            }
            return reply;
        }
        // A broadcast goes down all branches at once, and is merged on the way up.
        let branches = join_all(next.into_iter().map(|visit| self.pass_on(&hop, visit, None)));
        let (mut reply, branches) = tokio::join!(self.read(&hop), branches);
        branches.into_iter().for_each(|branch| self.merge(&mut reply, branch));
        reply
    }

    fn merge(&self, all: &mut QueryReply<Q::Answer>, mut more: QueryReply<Q::Answer>) {
        self.query.merge(&mut all.answer, more.answer);
        all.steps.append(&mut more.steps);
        all.missed.append(&mut more.missed);
        all.epoch = all.epoch.max(more.epoch);
    }

    async fn read(&self, hop: &Hop) -> QueryReply<Q::Answer> {
        self.node.hear_of(hop.epoch);
        let Some((outcome, answer)) = self.own_answer(hop).await else {
            return QueryReply { epoch: self.node.epoch(), ..hop.failure(Outcome::Unable) };
        };
        if matches!(outcome, Outcome::Read { .. }) && !Q::IS_UPKEEP {
            self.node.gossip.count_query();
        }
        let steps = vec![Step { node: self.node.id, from: hop.from, outcome }];
        QueryReply { answer, steps, missed: Vec::new(), epoch: self.node.epoch() }
    }

    /// `None` if the node is behind, lacks a shard, or cannot read its database.
    async fn own_answer(&self, hop: &Hop) -> Option<(Outcome, Q::Answer)> {
        let (Self { node, state, query, .. }, shards) = (self, &hop.visit.shards);
        let (is_k_cast, has_part) =
            (hop.wanted.is_some(), !shards.is_empty() || query.concerns(state));
        let is_current =
            (has_part || is_k_cast) && node.is_open() && node.catches_up(hop.position).await;
        if is_k_cast
            && is_current
            && let Some(answer) = query.shortcut(state)
        {
            return Some((Outcome::Read { shards: 0 }, answer));
        }
        if !has_part {
            return Some((Outcome::Relayed, Q::Answer::default()));
        }
        let drops = node.progress.serves(shards).filter(|_| is_current)?;
        let answer = query.answer(state, shards, hop.position).await;
        let answer = answer
            .inspect_err(|error| tracing::warn!("node {} cannot answer: {error}", node.name))
            .ok()?;
        if Q::count(&answer).is_stale {
            return Some((Outcome::Relayed, answer));
        }
        let has_kept_them = node.progress.serves(&[]) == Some(drops);
        has_kept_them.then_some((Outcome::Read { shards: shards.len() }, answer))
    }

    async fn pass_on(&self, hop: &Hop, visit: Visit, wanted: Option<u64>) -> QueryReply<Q::Answer> {
        let onward = Hop { from: Some(self.node.id), visit, wanted, ..*hop };
        let query = self.encoded.get_or_init(|| wire::encode(self.query)).clone();
        onward.send::<Q>(&*self.node.network.bus, query).await
    }
}
