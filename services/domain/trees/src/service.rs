use std::{sync::Arc, time::Duration};

use journal::JournalError;
use notices::Notifier;
use overlay::NodeId;
use stock::{DataFolder, Stock};
use tokio::{sync::Mutex, task::JoinSet};
use xmltree::idp::Policy;

use crate::node::{CHANNEL, Node};

#[derive(Debug, Clone)]
pub struct Options {
    /// A node's high watermark, for each unit of its capacity.
    pub high_load: f64,
    pub idle_time: Duration,
}

/// The trees, as seen from one node. Clones share everything.
#[derive(Clone)]
pub struct Trees {
    pub(crate) node: Arc<Node>,
    pub(crate) shared: Arc<Shared>,
}

pub(crate) struct Shared {
    /// Those of this process.
    pub nodes: Vec<Arc<Node>>,
    pub notifier: Arc<dyn Notifier>,
    tasks: Mutex<JoinSet<()>>,
}

impl Trees {
    pub async fn start(
        data: &DataFolder,
        notifier: Arc<dyn Notifier>,
        options: Options,
    ) -> Result<Self, JournalError> {
        let (peers, membership) = (data.peers(CHANNEL).await?, data.stock().membership());
        let (mut nodes, mut tasks) = (Vec::new(), JoinSet::new());
        for stock in data.stock().local_nodes() {
            let capacity =
                membership.target.member(stock.node()).map_or(1, |member| member.capacity);
            let policy = Policy {
                high: options.high_load * f64::from(capacity),
                idle_seconds: options.idle_time.as_secs_f64(),
                replicas: usize::from(membership.target.settings().replicas).max(2),
            };
            let node = Node::attach(peers.at(&stock), stock, policy).await;
            node.start(&mut tasks);
            nodes.push(node);
        }
        let node = nodes[0].clone();
        let trees =
            Self { node, shared: Arc::new(Shared { nodes, notifier, tasks: Mutex::default() }) };
        tasks.spawn(trees.clone().run_triggers());
        *trees.shared.tasks.lock().await = tasks;
        Ok(trees)
    }

    /// The same trees, asked at another of this process's nodes.
    pub fn at(&self, id: NodeId) -> Option<Self> {
        let node = self.shared.nodes.iter().find(|node| node.id == id)?.clone();
        Some(Self { node, shared: self.shared.clone() })
    }

    pub async fn stop(&self) {
        self.shared.tasks.lock().await.shutdown().await;
    }

    pub(crate) fn stock(&self) -> &Stock {
        &self.node.stock
    }
}
