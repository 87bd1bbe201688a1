//! Singleton tasks that one node runs for all, such as an ECSpec, and the messages that they need.

use std::sync::{Arc, Weak};

use futures_util::{
    Stream, StreamExt,
    future::join_all,
    stream::{self, select},
};
use journal::{Bus, Handler, Unreachable};
use overlay::{MemberState, NodeId};
use tokio::sync::watch;

use crate::node::Node;

/// Where a singleton task runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// In this process.
    Here,
    There(NodeId),
}

/// The nodes that run in one process, as seen from one of them.
#[derive(Clone)]
pub struct LocalNodes {
    pub origin: Arc<Node>,
    pub all: Arc<[NodeId]>,
}

impl LocalNodes {
    /// For a singleton task that two may safely run at once: the ring's first member that is not
    /// among `unreachable` or known to be failing.
    pub fn stand_in(&self, task: &str, site: Option<&str>, unreachable: &[NodeId]) -> Owner {
        let (membership, failing) = (self.origin.membership(), self.origin.gossip.failing());
        let is_well = |node: &NodeId| !failing.contains_key(node) && !unreachable.contains(node);
        membership.owners(task, site).find(is_well).map_or(Owner::Here, |node| self.place(node))
    }

    fn place(&self, node: NodeId) -> Owner {
        if self.all.contains(&node) { Owner::Here } else { Owner::There(node) }
    }
}

/// One part of the service's way to the same part in the other processes.
pub struct Peers<Request, Reply> {
    local: LocalNodes,
    bus: Arc<dyn Bus<Request, Reply>>,
}

impl<Request: Clone + Send + 'static, Reply: Send + 'static> Peers<Request, Reply> {
    pub fn new(local: LocalNodes, bus: Arc<dyn Bus<Request, Reply>>) -> Self {
        Self { local, bus }
    }

    /// The same way, from another of this process's nodes.
    pub fn at(&self, other: &impl AsRef<LocalNodes>) -> Self {
        Self::new(other.as_ref().clone(), self.bus.clone())
    }

    /// The nodes that are down, or that keep-alives have found failing.
    pub fn failing(&self) -> Vec<NodeId> {
        self.local
            .origin
            .gossip
            .failing()
            .into_keys()
            .chain(self.local.origin.membership().down())
            .collect()
    }

    pub fn own_id(&self) -> NodeId {
        self.local.origin.id
    }

    pub async fn attach(&self, handler: Weak<dyn Handler<Request, Reply>>) {
        self.bus.attach(self.own_id(), handler).await;
    }

    /// The one member that the ring gives a singleton task, among those of `site` if that has any. It changes
    /// only with the member log, so two never run it for long: a node that is cut off gives it up.
    pub fn owner(&self, task: &str, site: Option<&str>) -> Option<Owner> {
        let owner = self.local.place(self.local.origin.membership().owners(task, site).next()?);
        (owner != Owner::Here || !*self.local.origin.health.is_cut_off.borrow()).then_some(owner)
    }

    /// As [`LocalNodes::stand_in`].
    pub fn stand_in(&self, task: &str, site: Option<&str>, unreachable: &[NodeId]) -> Owner {
        self.local.stand_in(task, site, unreachable)
    }

    /// Yields whenever a singleton task may have a new owner.
    pub fn changes(&self) -> impl Stream<Item = ()> + use<Request, Reply> {
        let node = &self.local.origin;
        select(changes(node.layouts.subscribe()), changes(node.health.is_cut_off.subscribe()))
    }

    /// The nodes of the other processes, but for those that are down.
    pub fn others(&self) -> Vec<NodeId> {
        let membership = self.local.origin.membership();
        let nodes = membership.nodes().into_iter().filter(|(_, it)| *it != MemberState::Out);
        nodes.map(|(it, _)| it.id).filter(|node| self.local.place(*node) != Owner::Here).collect()
    }

    pub async fn ask(&self, node: NodeId, request: Request) -> Result<Reply, Unreachable> {
        self.bus.ask(node, request).await.inspect_err(|_| self.local.origin.gossip.suspect(node))
    }

    /// The replies of those that answer. A node that is known to be failing is asked, but not
    /// waited for.
    pub async fn ask_all(&self, nodes: Vec<NodeId>, request: Request) -> Vec<(NodeId, Reply)> {
        let failing = self.local.origin.gossip.failing();
        let (failing, well): (Vec<_>, Vec<_>) =
            nodes.into_iter().partition(|node| failing.contains_key(node));
        for node in failing {
            let (bus, request) = (self.bus.clone(), request.clone());
            tokio::spawn(async move { bus.ask(node, request).await.map(drop) });
        }
        let asks = Vec::from_iter(well.iter().map(|node| self.ask(*node, request.clone())));
        let replies = well.iter().zip(join_all(asks).await);
        replies.filter_map(|(node, reply)| Some((*node, reply.ok()?))).collect()
    }
}

fn changes<T: Send + Sync + 'static>(
    receiver: watch::Receiver<T>,
) -> stream::BoxStream<'static, ()> {
    let next = |mut it: watch::Receiver<T>| async { it.changed().await.ok().map(|()| ((), it)) };
    stream::unfold(receiver, next).boxed()
}
