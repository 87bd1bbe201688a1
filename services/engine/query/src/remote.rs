//! A query's way over the bus.

use bytes::Bytes;
use cluster::{NodeBus, Outcome, QueryReply, QueryRequest, Reply, Request, Step};
use journal::{Position, wire};
use overlay::{Epoch, NodeId, Shard, Visit};

use crate::query::Query;

/// A query's arrival at one node, with that node's part of the plan.
#[derive(Clone)]
pub(crate) struct Hop {
    pub epoch: Epoch,
    pub position: Position,
    pub from: Option<NodeId>,
    pub visit: Visit,
    pub wanted: Option<u64>,
}

impl Hop {
    /// One that ends at its node.
    pub fn direct(node: NodeId, epoch: Epoch, position: Position, shards: Vec<Shard>) -> Self {
        let visit = Visit { node, shards, next: Vec::new() };
        Self { epoch, position, from: None, visit, wanted: None }
    }

    /// What becomes of it if its node gives no answer that can be used.
    pub fn failure<Answer: Default>(&self, outcome: Outcome) -> QueryReply<Answer> {
        let steps = vec![Step { node: self.visit.node, from: self.from, outcome }];
        QueryReply { steps, missed: self.visit.all_shards(), ..QueryReply::default() }
    }

    pub async fn send<Q: Query>(&self, bus: &NodeBus, query: Bytes) -> QueryReply<Q::Answer> {
        let Self { epoch, position, from, visit, wanted } = self.clone();
        let (kind, is_upkeep) = (Q::KIND.into(), Q::IS_UPKEEP);
        let request = QueryRequest { kind, query, epoch, position, from, visit, wanted, is_upkeep };
        match bus.ask(self.visit.node, Request::Query(request)).await {
            Ok(Reply::Query(QueryReply { answer, steps, missed, epoch }))
                if let Some(answer) = wire::decode(&answer) =>
            {
                QueryReply { answer, steps, missed, epoch }
            }
            Ok(_) => self.failure(Outcome::Unable),
            Err(_) => self.failure(Outcome::Unreachable),
        }
    }
}

/// One node's answer, for a process that runs no node itself.
pub async fn ask_remote<Q: Query>(
    bus: &NodeBus,
    node: NodeId,
    query: &Q,
    shards: Vec<Shard>,
    position: Position,
) -> Option<Q::Answer> {
    let hop = Hop::direct(node, Epoch::default(), position, shards);
    let reply = hop.send::<Q>(bus, wire::encode(query)).await;
    reply
        .steps
        .iter()
        .all(|step| matches!(step.outcome, Outcome::Read { .. }))
        .then_some(reply.answer)
}
