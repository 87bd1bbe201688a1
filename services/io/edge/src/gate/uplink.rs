//! The way to the service. Fresh reads and held ones travel side by side, so that a long backlog
//! does not delay what is happening now.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use serde::de::DeserializeOwned;
use stock::Timestamp;
use tokio::{
    sync::{mpsc, oneshot},
    time::{Instant, sleep, sleep_until, timeout},
};
use webhooks::Undelivered;

use super::{
    Edge,
    state::{Fresh, Queued, Uplink},
};
use crate::{
    batch::Batch,
    ids::{Ids, Run},
    wire::{Delivery, FirstTry, Report, Reported, Signal, ToService},
};

const REPORT_INTERVAL: Duration = Duration::from_secs(1);
const MAX_REPORT_TIME: Duration = Duration::from_secs(5);
/// A read that has waited longer for its turn, or whose first try takes longer, is held.
const MAX_QUEUE_TIME: Duration = Duration::from_secs(2);
const MAX_FRESH_TIME: Duration = Duration::from_secs(3);
const MAX_FRESH_BYTES: usize = 256 << 10;
const MAX_HELD_TIME: Duration = Duration::from_secs(600);
const MAX_SILENCE: Duration = Duration::from_secs(30);
const IDLE_PAUSE: Duration = Duration::from_millis(200);

impl Edge {
    pub fn is_online(&self) -> bool {
        self.0.uplink.borrow().is_up
    }

    /// Asks the service for the latest definitions, unless it is away.
    pub async fn refresh(&self) {
        if self.is_online() {
            self.report().await;
        }
    }

    /// What it gives is told of a delivery, and is dropped if there is none.
    pub(super) fn send_fresh(&self, fresh: Fresh) -> Option<oneshot::Receiver<()>> {
        let (done, delivery) = oneshot::channel();
        (self.is_online() && self.0.fresh.try_send((fresh, done)).is_ok()).then_some(delivery)
    }

    pub(super) async fn forward_fresh(self, mut queue: mpsc::Receiver<Queued>) {
        while let Some(first) = queue.recv().await {
            let (mut batches, mut names, mut waiting) = (Vec::new(), BTreeSet::new(), Vec::new());
            let (mut next, mut signal, mut bytes) = (Some(first), None, 0);
            while let Some((fresh, done)) = next {
                if self.is_online() && fresh.since.elapsed() < MAX_QUEUE_TIME {
                    bytes += fresh.batch.as_ref().map_or(0, |it| it.bytes.len());
                    batches.extend(fresh.batch);
                    names.extend(fresh.readers);
                    signal = fresh.signal;
                    waiting.push(done);
                }
                let has_room = signal.is_none() && bytes < MAX_FRESH_BYTES;
                next = has_room.then(|| queue.try_recv().ok()).flatten();
            }
            if !waiting.is_empty() && self.forward(batches, names, signal).await {
                waiting.into_iter().for_each(|done| done.send(()).unwrap_or_default());
            }
        }
    }

    async fn forward(
        &self,
        batches: Vec<Batch>,
        names: BTreeSet<Arc<str>>,
        signal: Option<Signal>,
    ) -> bool {
        let reception = &self.0.reception;
        let readers = Vec::from_iter(names.iter().map(|it| (it.clone(), reception.take_notes(it))));
        let now = Timestamp::now().0.saturating_add(self.0.uplink.borrow().clock_offset);
        let until = Timestamp(now.saturating_add(MAX_FRESH_TIME.as_micros() as i64));
        let live = FirstTry { until, readers: readers.clone(), signal };
        let is_delivered = self.deliver(self.0.run, batches, Some(live)).await;
        if !is_delivered {
            readers.into_iter().for_each(|(name, notes)| reception.restore_notes(&name, notes));
        }
        is_delivered
    }

    pub(super) async fn deliver_held(self) {
        let mut uplink = self.0.uplink.subscribe();
        while uplink.wait_for(|it| it.is_up).await.is_ok() {
            let others = self.runs_that_peers_deliver();
            let next = self.on_disk(move |shared| {
                let mut spool = shared.spool.lock();
                spool.next(&Ids([(shared.run, shared.busy.lock().clone())].into()), &others)
            });
            let is_delivered = match next.await.flatten() {
                Some((run, batches)) => self.deliver(run, batches, None).await,
                None => false,
            };
            if !is_delivered {
                sleep(IDLE_PAUSE).await;
            }
        }
    }

    async fn deliver(&self, run: Run, batches: Vec<Batch>, live: Option<FirstTry>) -> bool {
        let receipts = Ids([(run, batches.iter().map(|it| it.number).collect())].into());
        let patience = if live.is_some() { MAX_FRESH_TIME } else { MAX_HELD_TIME };
        let message = ToService::Delivery(Delivery { run, batches, live });
        // A connection that hangs must not outlast an outage. One that is only slow goes on.
        let (mut uplink, mut heard_at) = (self.0.uplink.subscribe(), None);
        let silence = async {
            while let Ok(Ok(now)) =
                timeout(MAX_SILENCE, uplink.wait_for(|it| it.last_heard_at > heard_at)).await
            {
                heard_at = now.last_heard_at;
            }
        };
        let answer = tokio::select! {
            answer = self.call_service::<()>(&message, patience) => answer,
            () = silence => None,
        };
        if answer.is_some() {
            self.note_delivered(receipts).await;
        }
        answer.is_some()
    }

    pub(super) async fn keep_reporting(self) {
        loop {
            let next = Instant::now() + REPORT_INTERVAL;
            self.report().await;
            sleep_until(next).await;
        }
    }

    pub(super) async fn report(&self) {
        let mut readers = self.reader_statuses(None);
        readers
            .retain(|_, it| it.node.is_some() || it.last_error.is_some() || it.warning.is_some());
        let report = Report {
            status: self.status(),
            readers,
            runs: self.0.spool.lock().runs(..),
            setup_hash: self.0.setup.borrow().as_ref().map(|setup| setup.hash()),
        };
        let answer = self.call_service(&ToService::Report(report), MAX_REPORT_TIME).await;
        let Some(Reported { now, delivered, setup }) = answer else { return };
        let heard_at = Timestamp::now();
        if let Some(setup) = setup {
            self.adopt(setup).await;
        }
        self.note_delivered(delivered).await;
        self.0.uplink.send_modify(|uplink| {
            if !uplink.is_up {
                tracing::info!("{} answers, and gets the reads", self.0.options.upstream);
            }
            let clock_offset = now.0.saturating_sub(heard_at.0);
            *uplink = Uplink {
                is_up: true,
                last_error: None,
                last_heard_at: Some(heard_at),
                clock_offset,
            };
        });
    }

    /// After any failure the service counts as away, until it answers a report.
    async fn call_service<Answer: DeserializeOwned>(
        &self,
        message: &ToService,
        patience: Duration,
    ) -> Option<Answer> {
        let (upstream, path) =
            (&self.0.options.upstream, format!("/v1/edges/{}/messages", self.name()));
        let note = |Undelivered(error)| {
            self.0.uplink.send_modify(|uplink| {
                if uplink.last_error.as_ref() != Some(&error) {
                    tracing::warn!("reads are held, as {upstream} does not take them: {error}");
                }
                (uplink.is_up, uplink.last_error) = (false, Some(error));
            });
        };
        self.0.client.call((upstream, &path), message, patience).await.map_err(note).ok()
    }
}
