use std::{collections::HashMap, sync::Arc};

use cluster::{Node, QueryReply, QueryRequest, Reply};
use futures_util::future::BoxFuture;
use journal::wire;

use crate::{query::Query, relay::Relay, remote::Hop};

type Handler = Box<dyn Fn(Arc<Node>, QueryRequest) -> BoxFuture<'static, Reply> + Send + Sync>;

/// The kinds of query that a node answers for others.
#[derive(Default)]
pub struct Queries(HashMap<&'static str, Handler>);

impl Queries {
    pub fn with<Q: Query>(mut self, state: &Arc<Q::State>) -> Self {
        let state = state.clone();
        let handler = move |node, request| Box::pin(handle::<Q>(node, state.clone(), request)) as _;
        self.0.insert(Q::KIND, Box::new(handler));
        self
    }

    pub async fn handle(&self, node: &Arc<Node>, request: QueryRequest) -> Reply {
        match self.0.get(&*request.kind) {
            Some(handler) => handler(node.clone(), request).await,
            None => Reply::Failed,
        }
    }
}

async fn handle<Q: Query>(node: Arc<Node>, state: Arc<Q::State>, request: QueryRequest) -> Reply {
    let QueryRequest { query: encoded, epoch, position, from, visit, wanted, .. } = request;
    let Some(query) = wire::decode::<Q>(&encoded) else { return Reply::Failed };
    let mut relay = Relay::new(&node, &*state, &query);
    relay.encoded = encoded.into();
    let QueryReply { answer, steps, missed, epoch } =
        relay.visit(Hop { epoch, position, from, visit, wanted }).await;
    Reply::Query(QueryReply { answer: wire::encode(&answer), steps, missed, epoch })
}
