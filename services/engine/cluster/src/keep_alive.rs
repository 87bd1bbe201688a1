//! The keep-alives on which gossip travels.

use std::{
    collections::BTreeSet,
    sync::{Arc, atomic::Ordering},
};

use journal::Position;
use overlay::{Epoch, KEEP_ALIVE_INTERVAL, NodeId, Stage};
use tokio::{
    task::JoinSet,
    time::{Instant, sleep},
};

use crate::{
    gossip::Outgoing,
    message::{News, NodeStatus, Reply, Request},
    node::Node,
};

/// A load is told when it has changed, and now and then for those who missed it.
const TICKS_PER_LOAD: u32 = 4;
const TICKS_PER_REMINDER: u32 = 60;

pub async fn keep_alive(node: Arc<Node>) {
    let (gossip, mut calls, mut calling) = (&node.gossip, JoinSet::new(), BTreeSet::new());
    let (mut needed, mut measured) = (Position::default(), Instant::now());
    for tick in (0..TICKS_PER_REMINDER).cycle() {
        while let Some(Ok(answered)) = calls.try_join_next() {
            calling.remove(&answered);
        }
        for (other, news) in gossip.due(&node.membership()) {
            if calling.insert(other) {
                let node = node.clone();
                calls.spawn(async move {
                    node.gossip.note(other, node.call(other, news).await, needed);
                    other
                });
            }
        }
        if tick % TICKS_PER_LOAD == 0 {
            let seconds = std::mem::replace(&mut measured, Instant::now()).elapsed().as_secs_f32();
            let reads = gossip.reads.swap(0, Ordering::Relaxed);
            let load = (reads as f32 / seconds.max(1.0)).ceil() as u32;
            if tick == 0 || gossip.load_of(node.id) != Some(load) {
                let news = News::Load { node: node.id, queries_per_second: load };
                gossip.hear(vec![(news, Stage::Witness)]);
            }
        }
        needed = node.network.journal.latest();
        sleep(KEEP_ALIVE_INTERVAL).await;
    }
}

impl Node {
    /// A node's progress, or `None` if it does not answer.
    pub async fn status_of(&self, node: NodeId) -> Option<NodeStatus> {
        if node == self.id { Some(self.status()) } else { self.call(node, Vec::new()).await }
    }

    pub fn answer_keep_alive(&self, epoch: Epoch, gossip: Outgoing) -> Reply {
        self.hear_of(epoch);
        self.gossip.hear(gossip);
        Reply::Status { epoch: self.epoch(), status: self.status() }
    }

    async fn call(&self, node: NodeId, gossip: Outgoing) -> Option<NodeStatus> {
        let request = Request::KeepAlive { epoch: self.epoch(), gossip };
        let Ok(Reply::Status { epoch, status }) = self.network.bus.ask(node, request).await else {
            return None;
        };
        self.hear_of(epoch);
        Some(status)
    }
}
