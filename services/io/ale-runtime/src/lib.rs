//! Runs ALE, as what the standard calls the filtering and collection layer. It keeps the
//! definitions in the journal, drives the `ale` engine by the clock, makes reports from live reads
//! and from the stock, and delivers them. It knows nothing of SOAP or REST.
//!
//! In a cluster every node has the definitions, and the ring gives each ECSpec to one of them.

mod api;
mod budget;
mod clock;
mod delivery;
mod documents;
mod feeds;
mod follow;
mod inventory;
mod live;
mod memory;
mod peers;
mod reporter;
mod stock_watch;

use std::{sync::Arc, time::Instant};

use ale::{AleError, Exception, Now};
use parking_lot::Mutex;
use stock::{DataFolder, Peers, Stock, Timestamp};
use tokio::{
    sync::{Notify, watch},
    time::timeout,
};
use webhooks::Webhooks;

pub use self::{
    api::{Polled, SpecStatus},
    delivery::SubscriberStatus,
    memory::{DocumentError, Share},
};
use self::{
    delivery::Post,
    follow::Known,
    live::Live,
    memory::Memory,
    peers::{Reply, Request},
};

pub type AleResult<T> = Result<T, AleError>;

#[derive(Debug, thiserror::Error)]
#[error("cannot start ALE: {0}")]
pub struct StartError(String);

/// The ALE service. Clones share everything.
#[derive(Clone)]
pub struct Collector(Arc<Shared>);

struct Shared {
    stock: Stock,
    post: Arc<Post>,
    memory: Memory,
    peers: Peers<Request, Reply>,
    live: Mutex<Live>,
    known: tokio::sync::Mutex<Known>,
    /// Definitions change one at a time, each checked against those before it.
    changing: tokio::sync::Mutex<()>,
    changed: watch::Sender<()>,
    started: Instant,
    /// Tells the clock that the next deadline may have moved.
    moved: Notify,
}

impl Collector {
    /// Takes up the stored definitions and the reports that were waiting in `data`.
    pub async fn start(data: &DataFolder, webhooks: Arc<Webhooks>) -> Result<Self, StartError> {
        let outbox = data.path().join("outbox.db");
        let post = Post::open(&outbox, webhooks).await.map_err(StartError)?;
        let peers = data.peers(peers::CHANNEL).await.map_err(|it| StartError(it.to_string()))?;
        let (live, known, changing, changed, moved) = Default::default();
        let (stock, started) = (data.stock().clone(), Instant::now());
        let collector = Self(Arc::new(Shared {
            stock,
            post,
            memory: Memory::default(),
            peers,
            live,
            known,
            changing,
            changed,
            started,
            moved,
        }));
        collector.restore().await.map_err(StartError)?;
        collector.answer_peers().await;
        tokio::spawn(collector.clone().keep_time());
        Ok(collector)
    }

    /// Gives up the cycles in progress, as the service is about to stop. Polls get an exception, and
    /// a cycle that had tags counts as a report that its subscribers missed.
    pub fn interrupt(&self) {
        let error = Exception::Implementation.because("the service stopped during the cycle");
        self.drive(|live, now| {
            live.is_stopping = true;
            for id in Vec::from_iter(live.runs.keys().copied()) {
                live.interrupt(id, &error, now);
            }
        });
    }

    /// Stores the reports that are still waiting.
    pub async fn stop(&self) {
        self.0.post.close().await;
    }

    /// Tells of each change to the definitions, or to the memory that tags must be read with.
    pub fn changes(&self) -> watch::Receiver<()> {
        self.0.changed.subscribe()
    }

    /// Changes the live state. Cycles that were due end first, for those who were waiting then.
    fn drive<T>(&self, change: impl FnOnce(&mut Live, Now) -> T) -> T {
        let outcome = self.advance(change);
        self.0.moved.notify_one();
        outcome
    }

    fn advance<T>(&self, then: impl FnOnce(&mut Live, Now) -> T) -> T {
        let mut live = self.0.live.lock();
        let now = live.clock.now(self.0.started.elapsed(), Timestamp::now().to_utc());
        live.engine.advance(now);
        live.hand_on_ended();
        let outcome = then(&mut live, now);
        live.hand_on_ended();
        outcome
    }

    async fn keep_time(self) {
        loop {
            let pause = self
                .advance(|live, now| Some(live.engine.deadline(now)?.saturating_sub(now.elapsed)));
            match pause {
                Some(pause) => drop(timeout(pause, self.0.moved.notified()).await),
                None => self.0.moved.notified().await,
            }
        }
    }
}
