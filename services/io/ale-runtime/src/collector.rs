use std::sync::Arc;

use ale::{Exception, Now, Spec};
use parking_lot::Mutex;
use stock::{DataFolder, Peers, Stock, Timestamp};
use tokio::{
    sync::{Notify, watch},
    time::{Instant, timeout},
};
use webhooks::Webhooks;

use crate::{
    StartError,
    applied::AppliedDocuments,
    delivery::Dispatcher,
    live::Live,
    memory::Memory,
    message::{CHANNEL, Reply, Request},
    reporter::Reporter,
};

/// The ALE service. Clones share everything.
#[derive(Clone)]
pub struct Collector(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub stock: Stock,
    pub dispatcher: Arc<Dispatcher>,
    pub memory: Memory,
    pub peers: Peers<Request, Reply>,
    pub live: Mutex<Live>,
    pub known: tokio::sync::Mutex<AppliedDocuments>,
    /// Definitions change one at a time, each checked against those before it.
    pub changing: tokio::sync::Mutex<()>,
    pub changed: watch::Sender<()>,
    pub started: Instant,
    /// Tells the clock that the next deadline may have moved.
    pub moved: Notify,
}

impl Collector {
    /// Takes up the stored definitions and the reports that were waiting in `data`.
    pub async fn start(data: &DataFolder, webhooks: Arc<Webhooks>) -> Result<Self, StartError> {
        let outbox = data.path().join("outbox.db");
        let dispatcher = Dispatcher::open(&outbox, webhooks).await?;
        let peers = data.peers(CHANNEL).await.map_err(StartError::Bus)?;
        let (live, known, changing, changed, moved) = Default::default();
        let (stock, started) = (data.stock().clone(), Instant::now());
        let collector = Self(Arc::new(Shared {
            stock,
            dispatcher,
            memory: Memory::default(),
            peers,
            live,
            known,
            changing,
            changed,
            started,
            moved,
        }));
        collector.restore().await?;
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
        self.0.dispatcher.close().await;
    }

    /// Tells of each change to the definitions, or to the memory that tags must be read with.
    pub fn changes(&self) -> watch::Receiver<()> {
        self.0.changed.subscribe()
    }

    pub(crate) fn reporter(&self, name: &str, spec: Arc<Spec>) -> Reporter {
        Reporter::new(name, spec, self.0.stock.clone(), self.0.memory.clone())
    }

    /// Changes the live state. Cycles that were due end first, for those who were waiting then.
    pub(crate) fn drive<T>(&self, change: impl FnOnce(&mut Live, Now) -> T) -> T {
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
