//! Keeps the journal's mark in `folder.json`, so that a node notices a NATS that was restored from
//! an older copy while it was stopped.

use std::{sync::Arc, time::Duration};

use journal::{Journal, nats::NatsJournal};
use parking_lot::Mutex;

use super::{Storage, manifest::Manifest};

const INTERVAL: Duration = Duration::from_secs(2);

pub(super) struct Marker {
    pub storage: Storage,
    pub manifest: Mutex<Manifest>,
    pub journal: Arc<NatsJournal>,
}

impl Marker {
    pub async fn keep_up(self: Arc<Self>) {
        loop {
            tokio::time::sleep(INTERVAL).await;
            self.clone().store().await;
        }
    }

    pub async fn store(self: Arc<Self>) {
        self.journal.extent().await.ok();
        let write = move || {
            let (mut manifest, mark) = (self.manifest.lock(), self.journal.mark());
            let known = manifest.cluster.as_mut().map(|it| std::mem::replace(&mut it.mark, mark));
            if known == Some(mark) { Ok(()) } else { manifest.write(&self.storage) }
        };
        if let Ok(Err(error)) = tokio::task::spawn_blocking(write).await {
            tracing::warn!("{error}");
        }
    }
}
