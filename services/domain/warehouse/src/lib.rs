//! The warehouse's daily work on top of the stock: stocktakes, containers, untagged goods, alerts,
//! trading partners' EPCIS events, and the log of who changed what.
//!
//! All of its state is in the stock's records, so any node can take any request. What it decides
//! from data that is incomplete would be wrong, so it then fails instead. It knows nothing of HTTP.

mod alerts;
mod audit;
mod containers;
mod error;
mod goods;
mod lookup;
mod observer;
mod partners;
mod products;
mod series;
mod stocktakes;
mod stored;

use std::sync::Arc;

use journal::JournalError;
use notices::Notifier;
use parking_lot::Mutex;
use stock::{Basis, DataFolder, Owner, Peers, Sighting, Stock};
use tokio::task::JoinSet;

pub use self::{
    alerts::{Level, ReorderPoint},
    audit::Change,
    containers::Container,
    error::{WorkError, WorkResult},
    goods::{Valuation, transfer_id},
    lookup::{Match, Named},
    observer::SightingObserver,
    partners::{CaptureJob, EventPage, OnError},
    products::{PricedProduct, ProductFilter},
    series::Series,
    stocktakes::{
        Counts, Finding, FixedRead, Kind, Line, Outcome, Plan, Scan, State, Status, Stocktake,
    },
};

/// No messages travel on it. It is joined for the ring's singleton tasks.
const CHANNEL: &str = "warehouse-1";

/// Clones share everything.
#[derive(Clone)]
pub struct Warehouse(Arc<Shared>);

struct Shared {
    stock: Stock,
    observer: Arc<dyn SightingObserver>,
    notifier: Arc<dyn Notifier>,
    peers: Peers<(), ()>,
    /// Held from the search for a loop until the packing is done.
    packing: tokio::sync::Mutex<()>,
    sheets: stocktakes::Sheets,
    listening: Mutex<stocktakes::Listening>,
    unlogged: audit::Unlogged,
    tasks: Mutex<JoinSet<()>>,
}

impl Warehouse {
    pub async fn start(
        data: &DataFolder,
        observer: Arc<dyn SightingObserver>,
        notifier: Arc<dyn Notifier>,
    ) -> Result<Self, JournalError> {
        let (stock, peers) = (data.stock().clone(), data.peers(CHANNEL).await?);
        let (packing, sheets, unlogged, tasks) = Default::default();
        let listening = stocktakes::Listening::new(&stock).into();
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
        *this.0.tasks.lock() = tasks;
        Ok(this)
    }

    pub async fn stop(&self) {
        let mut tasks = std::mem::take(&mut *self.0.tasks.lock());
        tasks.shutdown().await;
        self.write_log().await.ok();
    }

    async fn record_as(&self, sightings: Vec<(Basis, Sighting)>) -> WorkResult<()> {
        self.stock().record_as(&sightings).await?;
        self.tell_readers(sightings).await
    }

    /// A live reader's next read of these tags must not be folded as a repeat.
    async fn tell_readers(&self, sightings: Vec<(Basis, Sighting)>) -> WorkResult<()> {
        let seen = sightings.into_iter().filter(|(basis, _)| basis.is_sighting());
        Ok(self.0.observer.recorded(&Vec::from_iter(seen.map(|(_, it)| it))).await?)
    }

    fn stock(&self) -> &Stock {
        &self.0.stock
    }

    /// Whether the ring gives this process a singleton task.
    fn runs(&self, singleton: &str) -> bool {
        self.0.peers.owner(singleton, None) == Some(Owner::Here)
    }
}
