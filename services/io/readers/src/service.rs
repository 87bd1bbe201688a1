use std::sync::Arc;

use ale_runtime::Collector;
use journal::JournalError;
use stock::{DataFolder, Path, Peers, Stock};
use tokio::{sync::Mutex, task::JoinSet};
use warehouse::Warehouse;

use crate::{
    Broker, Definition, InvalidDefinition, Locating, Reception,
    message::{CHANNEL, Reply, Request},
};

/// The readers, and the way in for all reads. Clones share everything.
#[derive(Clone)]
pub struct Readers(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub stock: Stock,
    pub collector: Collector,
    pub warehouse: Warehouse,
    pub locating: Arc<Locating>,
    pub reception: Reception,
    pub peers: Peers<Request, Reply>,
    pub tasks: Mutex<JoinSet<()>>,
}

impl Readers {
    /// Connects to the readers that are defined, and follows their definitions from then on.
    /// `locating` must be the observer that `warehouse` was started with.
    pub async fn start(
        data: &DataFolder,
        collector: Collector,
        warehouse: Warehouse,
        locating: Arc<Locating>,
        broker: Option<Broker>,
    ) -> Result<Self, JournalError> {
        let (stock, peers) = (data.stock().clone(), data.peers(CHANNEL).await?);
        let (reception, tasks) =
            (Reception::new(broker, format!("{:.12}", stock.id())), Mutex::default());
        let readers = Self(Arc::new(Shared {
            stock,
            collector,
            warehouse,
            locating,
            reception,
            peers,
            tasks,
        }));
        let Shared { stock, locating, peers, tasks, .. } = &*readers.0;
        peers.attach(Arc::downgrade(&readers.0) as _).await;
        let mut tasks = tasks.lock().await;
        tasks.spawn(readers.clone().supervise());
        tasks.spawn(locating.clone().keep_sweeping());
        if stock.is_cluster() {
            tasks.spawn(locating.clone().follow_other_nodes());
        }
        Ok(readers.clone())
    }

    /// Ends the connections, and journals the last-seen times that are only in memory.
    pub async fn stop(&self) {
        self.0.tasks.lock().await.shutdown().await;
        self.0.locating.flush().await.ok();
    }

    /// The base reader of that name. One whose properties make no sense moves no stock.
    pub fn definition(&self, name: &str) -> Option<Result<Definition, InvalidDefinition>> {
        self.0.collector.base_reader(name).map(|spec| Definition::of(&spec))
    }

    /// Whether a reader's definition names the place, or one beneath it.
    pub fn reads_within(&self, place: &Path) -> bool {
        let names = self.0.collector.reader_names().into_iter();
        names.filter_map(|name| self.definition(&name)?.ok()).any(|it| {
            it.location.iter().chain(it.antennas.values()).any(|own| own.is_within(place))
        })
    }

    pub fn reception(&self) -> &Reception {
        &self.0.reception
    }
}
