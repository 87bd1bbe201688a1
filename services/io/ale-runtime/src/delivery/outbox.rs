//! The copy of the subscribers' queues that outlives a restart.

use std::{
    collections::{BTreeMap, HashMap},
    path::Path,
    sync::Arc,
    time::Duration,
};

use bytes::Bytes;
use journal::sqlite::{Database, SMALL_PAGES};
use parking_lot::Mutex;
use sqlx::query;
use tokio::sync::Notify;

use crate::StartError;

const MIGRATIONS: &[(&str, &str)] =
    &[("outbox", include_str!("../../../../../migrations/sqlite/outbox/0001_outbox.sql"))];
/// A report that is delivered within this time never reaches the disk.
const WRITE_DELAY: Duration = Duration::from_millis(50);
const RETRY_PAUSE: Duration = Duration::from_secs(1);

/// A spec's name and a subscriber's URI.
pub(crate) type SubscriptionKey = (String, String);

#[derive(Debug, Default)]
pub(crate) struct Backlog {
    pub documents: Vec<(i64, Bytes)>,
    pub dropped: u64,
}

pub(super) struct Outbox {
    database: Database,
    unwritten: Mutex<Unwritten>,
    changed: Notify,
    /// Whether it is open. It is held during a write.
    is_open: tokio::sync::Mutex<bool>,
}

#[derive(Default)]
struct Unwritten {
    last_id: i64,
    /// `None` deletes.
    documents: BTreeMap<i64, Option<(SubscriptionKey, Bytes)>>,
    dropped: HashMap<SubscriptionKey, u64>,
}

impl Outbox {
    pub async fn open(path: &Path) -> Result<Arc<Self>, StartError> {
        let database =
            Database::open(path, MIGRATIONS, SMALL_PAGES).await.map_err(StartError::OpenOutbox)?;
        let (unwritten, changed) = Default::default();
        let outbox = Arc::new(Self { database, unwritten, changed, is_open: true.into() });
        tokio::spawn(outbox.clone().keep_writing());
        Ok(outbox)
    }

    /// To be called once, before anything is added.
    pub async fn load(&self) -> sqlx::Result<HashMap<SubscriptionKey, Backlog>> {
        let readers = self.database.readers();
        let mut backlogs: HashMap<SubscriptionKey, Backlog> = HashMap::new();
        let waiting: Vec<(i64, String, String, String)> =
            sqlx::query_as("SELECT id, spec, uri, document FROM waiting ORDER BY id")
                .fetch_all(readers)
                .await?;
        for (id, spec, uri, document) in waiting {
            backlogs.entry((spec, uri)).or_default().documents.push((id, document.into()));
            self.unwritten.lock().last_id = id;
        }
        let dropped: Vec<(String, String, u64)> =
            sqlx::query_as("SELECT spec, uri, count FROM dropped").fetch_all(readers).await?;
        for (spec, uri, count) in dropped {
            backlogs.entry((spec, uri)).or_default().dropped = count;
        }
        Ok(backlogs)
    }

    pub fn add(&self, subscription: &SubscriptionKey, document: &Bytes) -> i64 {
        self.change(|unwritten| {
            unwritten.last_id += 1;
            unwritten
                .documents
                .insert(unwritten.last_id, Some((subscription.clone(), document.clone())));
            unwritten.last_id
        })
    }

    pub fn remove(&self, id: i64) {
        self.change(|unwritten| {
            if unwritten.documents.remove(&id).is_none() {
                unwritten.documents.insert(id, None);
            }
        });
    }

    pub fn set_dropped(&self, subscription: &SubscriptionKey, count: u64) {
        self.change(|unwritten| unwritten.dropped.insert(subscription.clone(), count));
    }

    pub async fn close(&self) {
        let mut is_open = self.is_open.lock().await;
        if let Err(error) = self.write().await {
            tracing::error!("the reports that are waiting cannot be stored: {error}");
        }
        *is_open = false;
        self.database.close().await;
    }

    fn change<T>(&self, change: impl FnOnce(&mut Unwritten) -> T) -> T {
        let outcome = change(&mut self.unwritten.lock());
        self.changed.notify_one();
        outcome
    }

    async fn keep_writing(self: Arc<Self>) {
        loop {
            self.changed.notified().await;
            tokio::time::sleep(WRITE_DELAY).await;
            let is_open = self.is_open.lock().await;
            if !*is_open {
                return;
            }
            if let Err(error) = self.write().await {
                drop(is_open);
                tracing::warn!("the reports that are waiting are only in memory: {error}");
                tokio::time::sleep(RETRY_PAUSE).await;
            }
        }
    }

    async fn write(&self) -> sqlx::Result<()> {
        let batch = {
            let mut unwritten = self.unwritten.lock();
            let empty = Unwritten { last_id: unwritten.last_id, ..Unwritten::default() };
            std::mem::replace(&mut *unwritten, empty)
        };
        if batch.documents.is_empty() && batch.dropped.is_empty() {
            return Ok(());
        }
        let outcome = self.commit(&batch).await;
        if outcome.is_err() {
            // What has changed since is newer, and stands.
            self.change(|unwritten| {
                for (id, document) in batch.documents {
                    unwritten.documents.entry(id).or_insert(document);
                }
                for (subscription, count) in batch.dropped {
                    unwritten.dropped.entry(subscription).or_insert(count);
                }
            });
        }
        outcome
    }

    async fn commit(&self, batch: &Unwritten) -> sqlx::Result<()> {
        let mut transaction = self.database.begin().await?;
        for (id, document) in &batch.documents {
            let statement = match document {
                None => query("DELETE FROM waiting WHERE id = ?").bind(id),
                Some(((spec, uri), document)) => {
                    query("INSERT OR REPLACE INTO waiting VALUES (?, ?, ?, ?)")
                        .bind(id)
                        .bind(spec)
                        .bind(uri)
                        .bind(String::from_utf8_lossy(document))
                }
            };
            statement.execute(&mut *transaction).await?;
        }
        for ((spec, uri), count) in &batch.dropped {
            let replace = query("INSERT OR REPLACE INTO dropped VALUES (?, ?, ?)");
            replace.bind(spec).bind(uri).bind(*count as i64).execute(&mut *transaction).await?;
        }
        let tidy = "DELETE FROM dropped WHERE count = 0; PRAGMA incremental_vacuum";
        sqlx::raw_sql(tidy).execute(&mut *transaction).await?;
        transaction.commit().await
    }
}
