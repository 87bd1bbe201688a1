use std::{
    collections::HashMap,
    sync::{Arc, Weak},
};

use async_trait::async_trait;
use overlay::NodeId;
use parking_lot::RwLock;

/// The node did not answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the node did not answer")]
pub struct Unreachable;

/// Request and reply between nodes.
#[async_trait]
pub trait Bus<Request, Reply>: Send + Sync {
    /// Delivers a node's requests to its handler, for as long as the handler lives.
    async fn attach(&self, node: NodeId, handler: Weak<dyn Handler<Request, Reply>>);

    /// Waits for as long as the node is at work on the request. Dropping the call ends that work.
    async fn ask(&self, node: NodeId, request: Request) -> Result<Reply, Unreachable>;
}

#[async_trait]
pub trait Handler<Request, Reply>: Send + Sync {
    async fn handle(&self, request: Request) -> Reply;
}

/// The bus of nodes that share a process.
pub struct LocalBus<Request, Reply> {
    handlers: RwLock<HashMap<NodeId, Weak<dyn Handler<Request, Reply>>>>,
}

impl<Request, Reply> LocalBus<Request, Reply> {
    pub fn new() -> Arc<Self> {
        Arc::new(Self { handlers: RwLock::default() })
    }
}

#[async_trait]
impl<Request: Send, Reply> Bus<Request, Reply> for LocalBus<Request, Reply> {
    async fn attach(&self, node: NodeId, handler: Weak<dyn Handler<Request, Reply>>) {
        self.handlers.write().insert(node, handler);
    }

    async fn ask(&self, node: NodeId, request: Request) -> Result<Reply, Unreachable> {
        let handler = self.handlers.read().get(&node).and_then(Weak::upgrade).ok_or(Unreachable)?;
        Ok(handler.handle(request).await)
    }
}
