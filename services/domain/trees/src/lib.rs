//! Runs the trees of `xmltree` on the nodes: it routes queries and updates, moves fragments with
//! their load, and keeps the parking, sensing and trigger services. It knows nothing of HTTP.
//!
//! An answer that is called complete reflects every acknowledged write. Each fragment is read at
//! one moment, but two may be read at different ones.

mod error;
mod loading;
mod node;
mod parking;
mod query;
mod requests;
mod sensors;
mod triggers;
mod updates;
mod views;

use std::{sync::Arc, time::Duration};

use journal::JournalError;
use notices::Notifier;
use overlay::NodeId;
use parking_lot::Mutex;
use stock::{DataFolder, Stock};
use tokio::task::JoinSet;
pub use xmltree::forest::set_memory_budget;
use xmltree::idp::Policy;

use self::node::Node;
pub use self::{
    error::{TreeError, TreeResult},
    loading::FragmentStatus,
    parking::{Booking, Free, PARKING, Search, Space},
    requests::{Alteration, Occupancy, ReservationRequest, TreeUpdate},
    sensors::{SENSORS, Sensor, SensorFilter},
    triggers::TriggerStatus,
    updates::Outcome,
    views::VIEWS,
};

#[derive(Debug, Clone)]
pub struct Options {
    /// A node's high watermark, for each unit of its capacity.
    pub high_load: f64,
    pub idle_time: Duration,
}

/// The trees, as seen from one node. Clones share everything.
#[derive(Clone)]
pub struct Trees {
    node: Arc<Node>,
    shared: Arc<Shared>,
}

struct Shared {
    /// Those of this process.
    nodes: Vec<Arc<Node>>,
    notifier: Arc<dyn Notifier>,
    tasks: Mutex<JoinSet<()>>,
}

impl Trees {
    pub async fn start(
        data: &DataFolder,
        notifier: Arc<dyn Notifier>,
        options: Options,
    ) -> Result<Self, JournalError> {
        let (peers, membership) = (data.peers(node::CHANNEL).await?, data.stock().membership());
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
        *trees.shared.tasks.lock() = tasks;
        Ok(trees)
    }

    /// The same trees, asked at another of this process's nodes.
    pub fn at(&self, id: NodeId) -> Option<Self> {
        let node = self.shared.nodes.iter().find(|node| node.id == id)?.clone();
        Some(Self { node, shared: self.shared.clone() })
    }

    pub async fn stop(&self) {
        let mut tasks = std::mem::take(&mut *self.shared.tasks.lock());
        tasks.shutdown().await;
    }

    fn stock(&self) -> &Stock {
        &self.node.stock
    }
}
