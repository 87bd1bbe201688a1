use std::sync::Arc;

use notices::Notifier;
use parking_lot::Mutex;
use stock::{Basis, Owner, Peers, Sighting, Stock};
use tokio::task::JoinSet;

use crate::{
    SightingObserver, WorkResult,
    stocktakes::{Listening, Sheets},
};

/// Clones share everything.
#[derive(Clone)]
pub struct Warehouse(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub stock: Stock,
    pub observer: Arc<dyn SightingObserver>,
    pub notifier: Arc<dyn Notifier>,
    pub peers: Peers<(), ()>,
    /// This process's packings queue here, so that they do not take each other's turns.
    pub packing: tokio::sync::Mutex<()>,
    pub sheets: Sheets,
    pub listening: Mutex<Listening>,
    pub tasks: tokio::sync::Mutex<JoinSet<()>>,
}

impl Warehouse {
    pub(crate) async fn record_as(&self, sightings: Vec<(Basis, Sighting)>) -> WorkResult<()> {
        self.stock().record_as(&sightings).await?;
        self.tell_readers(sightings).await
    }

    /// A live reader's next read of these tags must not be folded as a repeat.
    pub(crate) async fn tell_readers(&self, sightings: Vec<(Basis, Sighting)>) -> WorkResult<()> {
        let seen =
            sightings.into_iter().filter(|(basis, it)| basis.may_move(it.location.is_some()));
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
