use std::{
    collections::HashMap,
    path::Path,
    sync::{Arc, atomic::AtomicUsize},
};

use webhooks::Webhooks;

use super::outbox::{Backlog, Outbox, SubscriptionKey};
use crate::StartError;

/// What all subscribers share.
pub(crate) struct Dispatcher {
    pub webhooks: Arc<Webhooks>,
    pub(super) outbox: Arc<Outbox>,
    pub(super) queued_bytes: AtomicUsize,
}

impl Dispatcher {
    pub async fn open(outbox: &Path, webhooks: Arc<Webhooks>) -> Result<Arc<Self>, StartError> {
        Ok(Arc::new(Self { webhooks, outbox: Outbox::open(outbox).await?, queued_bytes: 0.into() }))
    }

    pub async fn close(&self) {
        self.outbox.close().await;
    }

    /// What was waiting when the service last stopped.
    pub async fn backlogs(&self) -> Result<HashMap<SubscriptionKey, Backlog>, StartError> {
        self.outbox.load().await.map_err(StartError::ReadOutbox)
    }

    /// Forgets the backlog of a subscription that no longer exists.
    pub fn discard(&self, subscription: &SubscriptionKey, backlog: &Backlog) {
        backlog.documents.iter().for_each(|(id, _)| self.outbox.remove(*id));
        self.outbox.set_dropped(subscription, 0);
    }
}
