//! The nodes, and how they are doing.

use std::time::Duration;

use futures_util::future::join_all;
use overlay::{Member, MemberState};
use tokio::time::{Instant, sleep};

use super::Stock;
use crate::{LeaveError, NodeStatus, upkeep};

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

impl Stock {
    pub async fn nodes(&self) -> Vec<NodeReport> {
        let membership = self.membership();
        let report = async |member: Member, state| {
            let is_out = state == MemberState::Out;
            let status = if is_out { None } else { self.origin.status_of(member.id).await };
            let load = status.and(self.origin.neighbours.load_of(member.id));
            NodeReport { member, state, status, load }
        };
        let nodes: Vec<_> =
            membership.nodes().into_iter().map(|(it, its)| report(it.clone(), its)).collect();
        join_all(nodes).await
    }

    pub async fn survey(&self) -> Survey {
        let (head, deadline) = (self.head().await, Instant::now() + MAX_SETTLE_WAIT);
        loop {
            let (membership, nodes) = (self.membership(), self.nodes().await);
            let is_ready = |it: &NodeStatus| {
                !it.has_fault && (it.ready_for == membership.epoch() || !self.is_cluster())
            };
            let members = nodes.iter().filter(|node| node.state != MemberState::Out);
            let slowest = members.map(|node| Some(node.status.filter(is_ready)?.mirrored)).min();
            match slowest.flatten().filter(|_| head.complete && !membership.is_changing()) {
                Some(slowest) if slowest < head.value && Instant::now() < deadline => {
                    sleep(SETTLE_POLL).await;
                }
                slowest => return Survey { nodes, is_settled: slowest >= Some(head.value) },
            }
        }
    }

    /// Whether this node takes the steps that any could, so that the others need not.
    pub fn is_coordinator(&self) -> bool {
        self.origin.is_coordinator()
    }

    /// Has the other nodes take over from one, which serves until they have.
    pub async fn remove_node(&self, name: &str) -> Result<(), LeaveError> {
        if self.is_cluster() {
            upkeep::leave(&self.origin, name).await
        } else {
            Err(LeaveError::Alone)
        }
    }

    /// Returns when this process's node has left the cluster, and has removed its shards.
    pub async fn has_left(&self) {
        let node = &self.origin;
        let (mut layouts, mut served) = (node.layouts.subscribe(), node.served.subscribe());
        layouts.wait_for(|layout| layout.membership.state(node.id).is_none()).await.ok();
        served.wait_for(|served| served.shards.is_empty()).await.ok();
    }
}
