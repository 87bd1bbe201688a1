//! Delivery of reports. Each subscriber has its own queue and task, so a dead one slows no other.
//!
//! Queues are in memory, and copied to disk behind the deliveries: a healthy subscriber never
//! waits for a sync, and a crash costs at most the last moment's reports or repeats them.

mod client;
mod courier;
mod outbox;
mod queue;
mod target;
mod webhooks;

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::{Arc, atomic::AtomicUsize},
};

pub use self::{
    client::{http_client, root_cause},
    queue::SubscriberStatus,
    target::addresses,
    webhooks::{Webhooks, check_url},
};
use self::{courier::Courier, outbox::Outbox};
pub(crate) use self::{outbox::Backlog, queue::Subscriber, target::Target};

/// A spec's name and a subscriber's URI.
pub(crate) type Subscription = (String, String);

/// What all subscribers share.
pub(crate) struct Post {
    courier: Courier,
    outbox: Arc<Outbox>,
    queued_bytes: AtomicUsize,
}

impl Post {
    pub async fn open(outbox: &Path, report_folder: Option<PathBuf>) -> Result<Arc<Self>, String> {
        let courier = Courier::new(report_folder)?;
        Ok(Arc::new(Self { courier, outbox: Outbox::open(outbox).await?, queued_bytes: 0.into() }))
    }

    pub async fn close(&self) {
        self.outbox.close().await;
    }

    /// Whether reports may be sent to a URI.
    pub fn check(&self, uri: &str) -> Result<(), String> {
        self.courier.check(&Target::parse(uri)?)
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
