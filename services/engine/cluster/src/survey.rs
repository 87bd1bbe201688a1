//! The nodes, and how they are doing.

use std::time::Duration;

use futures_util::future::join_all;
use journal::Position;
use overlay::{Member, MemberState};
use tokio::time::{Instant, sleep};

use crate::{
    membership::{LeaveError, leave},
    message::NodeStatus,
    node::Node,
};

const MAX_SETTLE_WAIT: Duration = Duration::from_secs(1);
const SETTLE_POLL: Duration = Duration::from_millis(20);

#[derive(Debug, Clone)]
pub struct NodeReport {
    pub member: Member,
    pub state: MemberState,
    /// `None` if it is down, or did not answer.
    pub status: Option<NodeStatus>,
    /// The queries a second for which it reads its shards, as last heard.
    pub load: Option<u32>,
}

#[derive(Debug, Clone)]
pub struct Survey {
    pub nodes: Vec<NodeReport>,
    /// Whether every shard has all the copies that it can have, and within a second they reflect
    /// every write acknowledged by now.
    pub is_settled: bool,
}

impl Node {
    pub async fn nodes(&self) -> Vec<NodeReport> {
        let membership = self.membership();
        let report = async |member: Member, state| {
            let is_out = state == MemberState::Out;
            let status = if is_out { None } else { self.status_of(member.id).await };
            let load = status.and(self.gossip.load_of(member.id));
            NodeReport { member, state, status, load }
        };
        let nodes: Vec<_> =
            membership.nodes().into_iter().map(|(it, its)| report(it.clone(), its)).collect();
        join_all(nodes).await
    }

    /// `head` is the journal's, if that can be known.
    pub async fn survey(&self, head: Option<Position>) -> Survey {
        let deadline = Instant::now() + MAX_SETTLE_WAIT;
        loop {
            let (membership, nodes) = (self.membership(), self.nodes().await);
            let is_ready = |it: &NodeStatus| {
                !it.has_fault
                    && (it.ready_for == membership.epoch() || self.network.archive.is_none())
            };
            let members = nodes.iter().filter(|node| node.state != MemberState::Out);
            let slowest = members.map(|node| Some(node.status.filter(is_ready)?.derived)).min();
            match slowest.flatten().zip(head).filter(|_| !membership.is_changing()) {
                Some((slowest, head)) if slowest < head && Instant::now() < deadline => {
                    sleep(SETTLE_POLL).await;
                }
                known => {
                    let is_settled = known.is_some_and(|(slowest, head)| slowest >= head);
                    return Survey { nodes, is_settled };
                }
            }
        }
    }

    /// Has the other nodes take over from one, which serves until they have.
    pub async fn remove_node(&self, name: &str) -> Result<(), LeaveError> {
        if self.network.archive.is_some() {
            leave(self, name).await
        } else {
            Err(LeaveError::Alone)
        }
    }

    /// Returns when this node has left the cluster, and has removed its shards.
    pub async fn has_left(&self) {
        let (mut layouts, mut served) =
            (self.layouts.subscribe(), self.progress.served.subscribe());
        layouts.wait_for(|layout| layout.membership.state(self.id).is_none()).await.ok();
        served.wait_for(|served| served.shards.is_empty()).await.ok();
    }
}
