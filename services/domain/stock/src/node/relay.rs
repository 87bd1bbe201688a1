//! One visit: a node answers for its own shards, and passes the query down the plan's tree.

use std::sync::atomic::Ordering;

use async_trait::async_trait;
use futures_util::future::join_all;
use journal::{Handler, Unreachable};
use overlay::{Shard, Visit};

use super::Node;
use crate::{
    Outcome, Reply, Request, Step,
    message::{Answer, Question},
};

#[async_trait]
impl Handler<Request, Reply> for Node {
    async fn handle(&self, mut request: Request) -> Reply {
        let next = std::mem::take(&mut request.visit.next);
        let Request { question, wanted, .. } = &request;
        if let Some(wanted) = wanted {
            // A k-cast goes from node to node, and stops at the first that reaches k.
            let mut reply = self.read(&request).await;
            for visit in next {
                if reply.answer.suffices(Some(*wanted)) || reply.answer.is_stale {
                    break;
                }
                let wanted = Some(wanted - reply.answer.count);
                reply.merge(self.pass_on(&request, visit, wanted).await, question);
            }
            return reply;
        }
        // A broadcast goes down all branches at once, and is summed on the way up.
        let branches = join_all(next.into_iter().map(|visit| self.pass_on(&request, visit, None)));
        let (mut reply, branches) = tokio::join!(self.read(&request), branches);
        branches.into_iter().for_each(|branch| reply.merge(branch, question));
        reply
    }
}

impl Node {
    async fn read(&self, request: &Request) -> Reply {
        self.hear_of(request.epoch);
        let (outcome, answer) = self.outcome(request).await;
        if matches!(outcome, Outcome::Read { .. }) && !request.is_upkeep() {
            self.neighbours.reads.fetch_add(1, Ordering::Relaxed);
        }
        Reply {
            answer,
            steps: vec![Step { node: self.id, from: request.from, outcome }],
            missed: if outcome == Outcome::Unable { request.shards().into() } else { Vec::new() },
            epoch: self.layouts.borrow().membership.epoch(),
        }
    }

    async fn outcome(&self, request: &Request) -> (Outcome, Answer) {
        let Request { question, position, visit: Visit { shards, .. }, .. } = request;
        let is_k_cast = request.wanted.is_some();
        let is_keep_alive = matches!(**question, Question::KeepAlive(_));
        let has_part = match **question {
            Question::KeepAlive(_) | Question::Audit(_) => true,
            // A super-peer has a part even if all its own shards have been searched.
            Question::Search { .. } if !self.summaries.lock().is_empty() => true,
            _ => !shards.is_empty(),
        };
        let is_current = is_keep_alive
            || (has_part || is_k_cast)
                && self.is_open.load(Ordering::Acquire)
                && self.catches_up(*position).await;
        if is_k_cast && is_current && self.knows_there_is_none(question) {
            return (Outcome::Read { shards: 0 }, Answer { is_final: true, ..Answer::default() });
        }
        if !has_part {
            return (Outcome::Relayed, Answer::default());
        }
        let Some(drops) = self.serves(shards).filter(|_| is_current) else {
            return (Outcome::Unable, Answer::default());
        };
        match self.answer(question, shards, *position).await {
            Ok(answer) if answer.is_stale => return (Outcome::Relayed, answer),
            Ok(answer) if is_keep_alive || self.serves(&[]) == Some(drops) => {
                return (Outcome::Read { shards: shards.len() }, answer);
            }
            Ok(_) => {}
            Err(error) => tracing::warn!("node {} cannot answer: {error}", self.name),
        }
        (Outcome::Unable, Answer::default())
    }

    /// If the node serves all of these shards, how often it has given any up.
    fn serves(&self, shards: &[Shard]) -> Option<u64> {
        let served = self.served.borrow();
        shards.iter().all(|shard| served.shards.contains(shard)).then_some(served.drops)
    }

    /// Asks one node, which may be this one.
    pub(super) async fn send(&self, request: Request) -> Reply {
        if request.visit.node == self.id {
            return self.read(&request).await;
        }
        self.pass_on(&request, request.visit.clone(), None).await
    }

    async fn pass_on(&self, request: &Request, visit: Visit, wanted: Option<u64>) -> Reply {
        let (node, from, missed) = (visit.node, Some(self.id), visit.all_shards());
        let Request { epoch, position, .. } = *request;
        let question = request.question.clone();
        let onward = Request { epoch, position, from, visit, question, wanted };
        self.network.bus.ask(node, onward).await.unwrap_or_else(|Unreachable| Reply {
            steps: vec![Step { node, from, outcome: Outcome::Unreachable }],
            missed,
            ..Reply::default()
        })
    }
}
