//! A capture is done before it is acknowledged, and sending it again changes nothing.

use std::collections::BTreeSet;

use bytes::Bytes;
use cluster::MAX_ENTRY_BYTES;
use epcis::Event;
use serde::{Deserialize, Serialize};
use stock::{Key, RecordQuery, Shard, Timestamp, Write};
use uuid::Uuid;

use super::{EVENTS, name_key, names, place_in_time};
use crate::{Warehouse, WorkError, WorkResult, stored::encode};

const JOBS: &str = "epcis-capture/1/";
const MAX_EVENT_BYTES: usize = MAX_ENTRY_BYTES - 1000;
const MAX_LISTED: usize = 500;
const COMPRESSION_LEVEL: u8 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OnError {
    /// The valid events are kept.
    Proceed,
    /// None is kept.
    Rollback,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CaptureJob {
    pub id: Uuid,
    pub created_at: Timestamp,
    pub finished_at: Timestamp,
    pub on_error: OnError,
    pub captured: usize,
    pub refused: usize,
    /// Why the first of them were refused.
    pub errors: Vec<String>,
    /// What was kept, but not applied to the stock.
    pub warnings: Vec<String>,
}

/// A valid event, with its number in the document, from 1.
pub(super) struct Captured {
    pub number: usize,
    pub digest: Uuid,
    pub event: Event,
}

impl Captured {
    fn end_of_keys(&self) -> Vec<u8> {
        place_in_time(self.event.time(), self.digest.as_bytes())
    }

    fn writes(&self) -> Result<Vec<Write>, String> {
        let value =
            miniz_oxide::deflate::compress_to_vec(&self.event.to_bytes(), COMPRESSION_LEVEL);
        if value.len() > MAX_EVENT_BYTES {
            return Err(format!(
                "it is larger than the limit of {MAX_EVENT_BYTES} bytes, once compressed"
            ));
        }
        let end = self.end_of_keys();
        let shard = || Shard(self.digest.as_bytes()[..4].into());
        let leads = names(&self.event)
            .map(|name| Write::Put(shard(), name_key(name).and(&end), Bytes::new()));
        let event = Write::Put(shard(), Key::of(EVENTS).and(&end), value.into());
        Ok([event].into_iter().chain(leads).collect())
    }
}

impl Warehouse {
    pub async fn capture(
        &self,
        events: Vec<Result<Event, String>>,
        on_error: OnError,
    ) -> WorkResult<CaptureJob> {
        let (id, created_at) = (Uuid::new_v4(), Timestamp::now());
        let (mut kept, mut writes, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for (number, event) in (1..).zip(events) {
            let captured = event.and_then(|mut event| {
                let captured = Captured { number, digest: event.record(created_at), event };
                writes.append(&mut captured.writes()?);
                Ok(captured)
            });
            match captured {
                Ok(captured) => kept.push(captured),
                Err(cause) => errors.push(format!("event {number}: {cause}")),
            }
            tokio::task::coop::consume_budget().await;
        }
        if on_error == OnError::Rollback && !errors.is_empty() {
            (kept, writes) = Default::default();
        }
        let known = self.known_events(&kept).await;
        writes.retain(|write| !matches!(write, Write::Put(_, key, _) if known.contains(key)));
        self.stock().write(&writes).await?;
        let mut warnings = self.apply(&mut kept).await?;
        let (captured, refused, finished_at) = (kept.len(), errors.len(), Timestamp::now());
        errors.truncate(MAX_LISTED);
        warnings.truncate(MAX_LISTED);
        let job = CaptureJob {
            id,
            created_at,
            finished_at,
            on_error,
            captured,
            refused,
            errors,
            warnings,
        };
        self.stock()
            .write(&[Write::Put(Shard(id.into()), Key::of(JOBS).and(id), encode(&job))])
            .await?;
        Ok(job)
    }

    /// The keys of those that have been captured before, and so keep their record time. If that
    /// cannot be told, it is better to record them anew than to refuse them.
    async fn known_events(&self, events: &[Captured]) -> BTreeSet<Key> {
        self.stock().look_for_head().await;
        let keys =
            BTreeSet::from_iter(events.iter().map(|it| Key::of(EVENTS).and(it.end_of_keys())));
        let ranges = keys.into_iter().map(|key| key.range()).collect();
        let found = self
            .all_records(RecordQuery { ranges, is_backwards: false, limit: events.len() })
            .await;
        found.unwrap_or_default().into_iter().map(|(key, _)| key).collect()
    }

    pub async fn capture_job(&self, id: Uuid) -> WorkResult<CaptureJob> {
        let found = self.find(&Shard(id.into()), &Key::of(JOBS).and(id)).await?;
        found.ok_or_else(|| WorkError::NotFound(format!("there is no capture job {id}")))
    }
}
