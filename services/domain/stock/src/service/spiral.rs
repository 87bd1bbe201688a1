//! A search's way: along the spiral walk, nearest nodes first, until it has enough.
//!
//! The node that is asked sends each request itself, since on a bus all hops cost the same, and it
//! can then go round a node that is unreachable.

use std::{collections::BTreeSet, sync::Arc};

use ::search::Query;
use journal::Position;
use overlay::{Membership, NodeId, Shard};
use query::Routed;

use super::stock::Stock;
use crate::{
    hit::{Found, Hit, Leg, Rank, Rest},
    queries::SearchShards,
};

struct Walk<'a> {
    stock: &'a Stock,
    query: &'a Arc<Query>,
    position: Position,
    limit: usize,
    hits: Routed<Vec<Hit>>,
    rest: Vec<Leg>,
}

impl Stock {
    /// Some hits, and what is left. It is incomplete if it has passed over any shard.
    pub(super) async fn walk(
        &self,
        query: &Arc<Query>,
        rest: Rest,
        limit: usize,
        radius: Option<u32>,
        position: Position,
    ) -> Routed<(Vec<Hit>, Rest)> {
        let hits = Routed::local(Vec::new(), true);
        let mut walk = Walk { stock: self, query, position, limit, hits, rest: Vec::new() };
        for leg in rest.0 {
            walk.go(leg, radius).await;
        }
        walk.hits.map(|hits| (hits, Rest(walk.rest)))
    }
}

impl Walk<'_> {
    async fn go(&mut self, Leg { mut shards, after }: Leg, radius: Option<u32>) {
        let membership = self.stock.membership();
        let suspects = if radius.is_some() {
            BTreeSet::new()
        } else {
            self.stock.origin.node.gossip.suspects()
        };
        for node in stops(&membership, self.stock.node(), radius) {
            if shards.is_empty() || self.is_full() {
                break;
            }
            let theirs = Vec::from_iter(
                shards.iter().copied().filter(|it| membership.serving.holds(node, *it)),
            );
            if suspects.contains(&node)
                || theirs.is_empty() && membership.super_peers.of(node) != Some(node)
            {
                continue;
            }
            let query = self.query(&after);
            let mut reply =
                self.stock.relay(&query).ask_node(node, theirs.clone(), self.position).await;
            self.hits.route.0.append(&mut reply.steps);
            if reply.missed.is_empty() {
                let pruned = &reply.answer.pruned;
                shards.retain(|it| theirs.binary_search(it).is_err() && !pruned.contains(it));
                self.take(theirs, reply.answer.found);
            } else {
                self.stock.origin.node.gossip.suspect(node);
            }
        }
        if shards.is_empty() {
        } else if self.is_full() {
            self.rest.push(Leg { shards, after });
        } else if radius
            .is_some_and(|radius| radius == 0 || membership.mesh.reaches(self.stock.node()))
        {
            self.hits.complete = false;
        } else {
            // There is no mesh, or the nodes that it had for these shards have failed.
            let answer =
                self.stock.relay(&self.query(&after)).ask(shards.clone(), self.position).await;
            let found = self.hits.absorb(answer).found;
            self.take(shards, found);
        }
    }

    /// One hit more than is wanted shows whether the shards have further ones.
    fn query(&self, after: &Rank) -> SearchShards {
        let limit = self.limit - self.hits.value.len() + 1;
        SearchShards { query: self.query.clone(), after: after.clone(), limit }
    }

    fn take(&mut self, shards: Vec<Shard>, mut found: Found) {
        let wanted = self.limit - self.hits.value.len();
        if found.len() > wanted {
            found.truncate(wanted);
            self.rest.extend(found.last().map(|(last, _)| Leg { shards, after: last.clone() }));
        }
        self.hits.value.extend(found.into_iter().map(|(_, hit)| hit));
    }

    fn is_full(&self) -> bool {
        self.hits.value.len() >= self.limit
    }
}

/// Each node once. A super-peer comes before its leaves, so that it can tell which to skip.
fn stops(membership: &Membership, origin: NodeId, radius: Option<u32>) -> Vec<NodeId> {
    let near = Vec::from_iter(
        membership.mesh.walk_within(origin, radius.unwrap_or(u32::MAX)).map(|stop| stop.node),
    );
    let super_peer = |node: NodeId| membership.super_peers.of(node).filter(|it| near.contains(it));
    let first = (!near.is_empty() || radius == Some(0)).then_some(origin);
    let all = first
        .into_iter()
        .chain(near.iter().flat_map(|node| super_peer(*node).into_iter().chain([*node])));
    let mut met = BTreeSet::new();
    all.filter(|node| met.insert(*node)).collect()
}
