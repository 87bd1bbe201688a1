//! One subscriber's reports, sent in order and tried again until they are taken or crowded out.

use std::{
    collections::VecDeque,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use backon::{ExponentialBuilder, Retryable};
use bytes::Bytes;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;
use webhooks::Undelivered;

use super::{Backlog, Dispatcher, SubscriptionKey};

/// Beyond any of these the oldest reports are dropped, but never the newest.
const MAX_REPORTS: usize = 1000;
const MAX_BYTES: usize = 32 << 20;
/// Only subscribers that are failing give way to this one.
const MAX_BYTES_OF_ALL: usize = 256 << 20;
const UNTIL_TAKEN: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(100))
    .with_max_delay(Duration::from_secs(5))
    .without_max_times();

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SubscriberStatus {
    pub uri: String,
    pub queued: usize,
    /// Since the service started.
    pub delivered: u64,
    /// Reports that it will never get.
    pub dropped: u64,
    /// Why the last report failed, until one succeeds.
    pub last_error: Option<String>,
}

impl SubscriberStatus {
    /// The URI for someone who may not see its password.
    pub fn uri_without_password(&self) -> String {
        let mut url = url::Url::parse(&self.uri).ok().filter(|url| url.password().is_some());
        url.as_mut().map(|url| url.set_password(Some("hidden")));
        url.map_or_else(|| self.uri.clone(), Into::into)
    }
}

/// When it is dropped, the reports that are waiting get one last try.
pub(crate) struct Subscriber(Arc<Queue>);

struct Queue {
    dispatcher: Arc<Dispatcher>,
    subscription: SubscriptionKey,
    state: Mutex<State>,
    changed: Notify,
}

#[derive(Default)]
struct State {
    /// Each with its id in the outbox.
    documents: VecDeque<(i64, Bytes)>,
    bytes: usize,
    status: SubscriberStatus,
    is_ending: bool,
    is_cancelled: bool,
}

impl Subscriber {
    pub fn start(
        dispatcher: Arc<Dispatcher>,
        subscription: SubscriptionKey,
        backlog: Backlog,
    ) -> Self {
        let queue = Arc::new(Queue {
            dispatcher,
            subscription,
            state: Mutex::default(),
            changed: Notify::new(),
        });
        let mut state = queue.state.lock();
        state.status.dropped = backlog.dropped;
        backlog.documents.into_iter().for_each(|(id, it)| queue.push(&mut state, id, it));
        drop(state);
        tokio::spawn(queue.clone().run());
        Self(queue)
    }

    pub fn push(&self, document: &Bytes) {
        let mut state = self.0.state.lock();
        if !state.is_cancelled {
            let id = self.0.dispatcher.outbox.add(&self.0.subscription, document);
            self.0.push(&mut state, id, document.clone());
        }
    }

    /// Counts a report that could not be made.
    pub fn miss(&self, reason: &str) {
        let mut state = self.0.state.lock();
        state.status.last_error = Some(reason.into());
        self.0.count_drop(&mut state);
    }

    pub fn uri(&self) -> &str {
        &self.0.subscription.1
    }

    pub fn cancel(&self) {
        let mut state = self.0.state.lock();
        state.is_cancelled = true;
        while self.0.pop(&mut state) {}
    }

    pub fn status(&self) -> SubscriberStatus {
        let state = self.0.state.lock();
        let (uri, queued) = (self.0.subscription.1.clone(), state.documents.len());
        SubscriberStatus { uri, queued, ..state.status.clone() }
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        self.0.state.lock().is_ending = true;
        self.0.dispatcher.outbox.set_dropped(&self.0.subscription, 0);
        self.0.changed.notify_one();
    }
}

impl Queue {
    fn push(&self, state: &mut State, id: i64, document: Bytes) {
        state.bytes += document.len();
        self.dispatcher.queued_bytes.fetch_add(document.len(), Ordering::Relaxed);
        state.documents.push_back((id, document));
        metrics::gauge!("stockmesh_ale_queued_reports").increment(1);
        let is_crowded = |state: &State| {
            state.documents.len() > MAX_REPORTS
                || state.bytes > MAX_BYTES
                || state.status.last_error.is_some()
                    && self.dispatcher.queued_bytes.load(Ordering::Relaxed) > MAX_BYTES_OF_ALL
        };
        while state.documents.len() > 1 && is_crowded(state) {
            self.pop(state);
            self.count_drop(state);
        }
        self.changed.notify_one();
    }

    fn pop(&self, state: &mut State) -> bool {
        let Some((id, document)) = state.documents.pop_front() else { return false };
        state.bytes -= document.len();
        self.dispatcher.queued_bytes.fetch_sub(document.len(), Ordering::Relaxed);
        self.dispatcher.outbox.remove(id);
        metrics::gauge!("stockmesh_ale_queued_reports").decrement(1);
        true
    }

    fn count_drop(&self, state: &mut State) {
        state.status.dropped += 1;
        metrics::counter!("stockmesh_ale_dropped_reports_total").increment(1);
        if !state.is_ending && !state.is_cancelled {
            self.dispatcher.outbox.set_dropped(&self.subscription, state.status.dropped);
        }
    }

    async fn run(self: Arc<Self>) {
        while (|| self.deliver_oldest()).retry(UNTIL_TAKEN).await == Ok(true) {}
    }

    /// Waits for a report, and makes one attempt. It gives `false` once the subscription is over.
    async fn deliver_oldest(&self) -> Result<bool, Undelivered> {
        let Some((id, document)) = self.next().await else { return Ok(false) };
        let uri = &self.subscription.1;
        let outcome =
            self.dispatcher.webhooks.deliver(uri, "text/xml; charset=utf-8", document).await;
        self.note(id, &outcome);
        outcome.map(|()| true)
    }

    async fn next(&self) -> Option<(i64, Bytes)> {
        loop {
            {
                let state = self.state.lock();
                if state.is_ending || !state.documents.is_empty() {
                    return state.documents.front().cloned();
                }
            }
            self.changed.notified().await;
        }
    }

    /// Notes how an attempt went.
    fn note(&self, id: i64, outcome: &Result<(), Undelivered>) {
        let mut state = self.state.lock();
        match outcome {
            Ok(()) => {
                state.status.delivered += 1;
                metrics::counter!("stockmesh_ale_delivered_reports_total").increment(1);
                if state.documents.front().is_some_and(|(front, _)| *front == id) {
                    self.pop(&mut state);
                } else {
                    // It was crowded out while it was on its way.
                    state.status.dropped = state.status.dropped.saturating_sub(1);
                }
            }
            Err(_) if state.is_ending => {
                while self.pop(&mut state) {
                    self.count_drop(&mut state);
                }
            }
            Err(cause) if state.status.last_error.is_none() => {
                tracing::warn!(
                    "a subscriber of the spec {} is failing: {cause}",
                    self.subscription.0
                );
            }
            Err(_) => {}
        }
        state.status.last_error = outcome.as_ref().err().map(Undelivered::to_string);
    }
}
