use std::sync::Arc;

use journal::JournalError;
use notices::Notifier;
use parking_lot::Mutex;
use stock::{Basis, DataFolder, Owner, Peers, Sighting, Stock};
use tokio::task::JoinSet;

use crate::{
    SightingObserver, WorkResult,
    audit::Unlogged,
    stocktakes::{Listening, Sheets},
};

/// No messages travel on it. It is joined for the ring's singleton tasks.
const CHANNEL: &str = "warehouse-1";

/// Clones share everything.
#[derive(Clone)]
pub struct Warehouse(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub stock: Stock,
    pub observer: Arc<dyn SightingObserver>,
    pub notifier: Arc<dyn Notifier>,
    pub peers: Peers<(), ()>,
    /// Held from the search for a loop until the packing is done.
    pub packing: tokio::sync::Mutex<()>,
    pub sheets: Sheets,
    pub listening: Mutex<Listening>,
    pub unlogged: Unlogged,
    tasks: tokio::sync::Mutex<JoinSet<()>>,
}

impl Warehouse {
    pub async fn start(
        data: &DataFolder,
        observer: Arc<dyn SightingObserver>,
        notifier: Arc<dyn Notifier>,
    ) -> Result<Self, JournalError> {
        let (stock, peers) = (data.stock().clone(), data.peers(CHANNEL).await?);
        let (packing, sheets, unlogged, tasks) = Default::default();
        let listening = Listening::new(&stock).into();
        let shared = Shared {
            stock,
            observer,
            notifier,
            peers,
            packing,
            sheets,
            listening,
            unlogged,
            tasks,
        };
        let this = Self(Arc::new(shared));
        this.finish_commits().await;
        let mut tasks = JoinSet::new();
        tasks.spawn(this.clone().watch_levels());
        tasks.spawn(this.clone().deliver_alerts());
        tasks.spawn(this.clone().resume_commits());
        tasks.spawn(this.clone().keep_logging());
        *this.0.tasks.lock().await = tasks;
        Ok(this)
    }

    pub async fn stop(&self) {
        self.0.tasks.lock().await.shutdown().await;
        self.write_log().await.ok();
    }

    pub(crate) async fn record_as(&self, sightings: Vec<(Basis, Sighting)>) -> WorkResult<()> {
        self.stock().record_as(&sightings).await?;
        self.tell_readers(sightings).await
    }

    /// A live reader's next read of these tags must not be folded as a repeat.
    pub(crate) async fn tell_readers(&self, sightings: Vec<(Basis, Sighting)>) -> WorkResult<()> {
        let seen = sightings.into_iter().filter(|(basis, _)| basis.is_sighting());
        Ok(self.0.observer.recorded(&Vec::from_iter(seen.map(|(_, it)| it))).await?)
    }

    pub(crate) fn stock(&self) -> &Stock {
        &self.0.stock
    }

    /// Whether the ring gives this process a singleton task.
    pub(crate) fn runs(&self, singleton: &str) -> bool {
        self.0.peers.owner(singleton, None) == Some(Owner::Here)
    }
}
