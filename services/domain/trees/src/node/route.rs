//! Gets a request to one replica of an address, wherever its fragment has moved.

use std::{sync::Arc, time::Instant};

use journal::{Handler, Position};
use overlay::NodeId;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use stock::{Outcome, Route, Routed, Step};
use xmltree::tree::Key;

use super::{Body, Node, QueryContext, Reply, Request, Task, message::Refusal};
use crate::{TreeError, TreeResult};

impl Node {
    /// It is `None`, and incomplete, if no replica could answer.
    pub async fn ask_replica(
        &self,
        context: &QueryContext,
        address: &[Key],
        task: Task,
    ) -> TreeResult<Routed<Option<Body>>> {
        let (mut context, mut route) = (context.clone(), Route::default());
        let (mut layout, mut unable, mut without) =
            (self.tree(&context)?.layout, Vec::new(), Vec::new());
        loop {
            let mut replicas = layout.owner(address).1.replicas.clone();
            replicas.retain(|node| !unable.contains(node) && !without.contains(node));
            let Some(node) = self.select(replicas) else {
                return Ok(Routed { value: None, complete: false, route });
            };
            let (started, request) = (
                Instant::now(),
                Request::At {
                    context: context.clone(),
                    address: address.into(),
                    task: task.clone(),
                },
            );
            let reply = self.ask(node, request).await;
            let mut step = |outcome| {
                route.0.push(Step { node, from: (node != self.id).then_some(self.id), outcome })
            };
            let Some(Reply { outcome, strain }) = reply else {
                step(Outcome::Unreachable);
                unable.push(node);
                continue;
            };
            if matches!(task, Task::Walk { .. } | Task::Fetch) {
                self.rrt.lock().note(node, started.elapsed().as_secs_f64(), strain, self.seconds());
            }
            step(if outcome.is_ok() { Outcome::Read { shards: 1 } } else { Outcome::Unable });
            match outcome {
                Ok(body) => return Ok(Routed { value: Some(body), complete: true, route }),
                Err(Refusal::Changed) => return Err(TreeError::Changed),
                Err(Refusal::Limit(limit)) => return Err(limit.into()),
                Err(Refusal::Behind) => unable.push(node),
                Err(Refusal::NotHere { position: theirs }) => {
                    // One of us has not yet heard of a move. Once both have, a refusal stands.
                    self.stock.catches_up(theirs).await;
                    let ours = Position(self.stock.forest(|forest| forest.position()));
                    let known = std::mem::replace(&mut layout, self.tree(&context)?.layout);
                    if !Arc::ptr_eq(&known, &layout) {
                        without.clear();
                    } else if theirs >= ours || context.position >= ours {
                        without.push(node);
                    }
                    context.position = context.position.max(ours);
                }
            }
        }
    }

    pub async fn ask(&self, node: NodeId, request: Request) -> Option<Reply> {
        if node == self.id {
            Some(self.handle(request).await)
        } else {
            self.peers.ask(node, request).await.ok()
        }
    }

    /// A node that seems to be failing is asked only when no other is left.
    fn select(&self, mut replicas: Vec<NodeId>) -> Option<NodeId> {
        let failing = self.peers.failing();
        if !replicas.iter().all(|node| failing.contains(node)) {
            replicas.retain(|node| !failing.contains(node));
        }
        let random = StdRng::seed_from_u64(self.started.elapsed().as_nanos() as u64).random();
        self.rrt.lock().choose(&replicas, self.seconds(), random)
    }
}
