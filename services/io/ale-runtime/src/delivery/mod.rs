//! Delivery of reports. Each subscriber has its own queue and task, so a dead one slows no other.
//!
//! Queues are in memory, and copied to disk behind the deliveries: a healthy subscriber never
//! waits for a sync, and a crash costs at most the last moment's reports or repeats them.

mod outbox;
mod queue;

use std::{
    collections::HashMap,
    path::Path,
    sync::{Arc, atomic::AtomicUsize},
};

use webhooks::Webhooks;

use self::outbox::Outbox;
pub use self::queue::SubscriberStatus;
pub(crate) use self::{outbox::Backlog, queue::Subscriber};

/// A spec's name and a subscriber's URI.
pub(crate) type Subscription = (String, String);

/// What all subscribers share.
pub(crate) struct Post {
    pub webhooks: Arc<Webhooks>,
    outbox: Arc<Outbox>,
    queued_bytes: AtomicUsize,
}

impl Post {
    pub async fn open(outbox: &Path, webhooks: Arc<Webhooks>) -> Result<Arc<Self>, String> {
        Ok(Arc::new(Self { webhooks, outbox: Outbox::open(outbox).await?, queued_bytes: 0.into() }))
    }

    pub async fn close(&self) {
        self.outbox.close().await;
    }

    /// What was waiting when the service last stopped.
    pub async fn backlogs(&self) -> Result<HashMap<Subscription, Backlog>, String> {
        self.outbox.load().await.map_err(|error| format!("cannot read the outbox: {error}"))
    }

    /// Forgets the backlog of a subscription that no longer exists.
    pub fn discard(&self, subscription: &Subscription, backlog: &Backlog) {
        backlog.documents.iter().for_each(|(id, _)| self.outbox.remove(*id));
        self.outbox.set_dropped(subscription, 0);
    }

    pub fn subscriber(
        self: &Arc<Self>,
        subscription: Subscription,
        backlog: Option<Backlog>,
    ) -> Arc<Subscriber> {
        Arc::new(Subscriber::start(self.clone(), subscription, backlog.unwrap_or_default()))
    }
}
