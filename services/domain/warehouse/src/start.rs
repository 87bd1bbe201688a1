use std::sync::Arc;

use journal::JournalError;
use notices::Notifier;
use replica::Exclusive;
use stock::DataFolder;
use tokio::task::JoinSet;

use crate::{
    SightingObserver,
    containers::Pack,
    partners::Capture,
    service::{Shared, Warehouse},
    stocktakes::{Conclude, Listening},
};

/// No messages travel on it. It is joined for the ring's singleton tasks.
const CHANNEL: &str = "warehouse-1";

impl Warehouse {
    pub async fn start(
        data: &DataFolder,
        observer: Arc<dyn SightingObserver>,
        notifier: Arc<dyn Notifier>,
    ) -> Result<Self, JournalError> {
        let (stock, peers) = (data.stock().clone(), data.peers(CHANNEL).await?);
        let (packing, sheets, tasks) = Default::default();
        let listening = Listening::new(&stock).into();
        let shared = Shared { stock, observer, notifier, peers, packing, sheets, listening, tasks };
        let this = Self(Arc::new(shared));
        let (stock, mut tasks) = (this.stock(), JoinSet::new());
        // A capture waits for earlier packings.
        tasks.spawn(stock.resume::<Pack>(stock.clone()).await);
        tasks.spawn(stock.resume::<Capture>(this.clone()).await);
        tasks.spawn(stock.resume::<Conclude>(this.clone()).await);
        tasks.spawn(stock.resume::<Exclusive>(()).await);
        this.adopt_released_closings().await;
        tasks.spawn(this.clone().watch_levels());
        tasks.spawn(this.clone().deliver_alerts());
        *this.0.tasks.lock().await = tasks;
        Ok(this)
    }

    pub async fn stop(&self) {
        self.0.tasks.lock().await.shutdown().await;
    }
}
