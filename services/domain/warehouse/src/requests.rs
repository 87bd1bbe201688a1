//! Requests that name a key, so that sending one again does nothing a second time.
//!
//! The first to come claims the key for ever, and its answer is kept. A repeat gets that answer. If
//! the first was cut short before it had one, the repeat does the work again, under the same id.

use std::time::Duration;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stock::{Key, RecordQuery, ShardKey, Timestamp, Write};
use tokio::{task::JoinSet, time::sleep};
use uuid::Uuid;

use crate::{
    Warehouse, WorkError, WorkResult,
    error::whole,
    json::{decode, encode},
};

const CLAIMS: &str = "request-key/1/";
/// The value is empty if the request ended with no answer that is worth keeping.
const ANSWERS: &str = "request-answer/1/";
/// When a slow request was last known to be running.
const HEARTBEATS: &str = "request-heartbeat/1/";
const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(3);
/// In microseconds. A request that has been silent for so long was cut short.
const MAX_SILENCE: i64 = 10_000_000;
const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub enum Attempt {
    /// The id is the same for every attempt with the key, and so can name what the request makes.
    Run(Uuid),
    Answered(Bytes),
}

#[derive(Serialize, Deserialize)]
struct First {
    id: Uuid,
    at: Timestamp,
    /// Of what it asked for.
    digest: String,
}

fn digest(parts: &[&[u8]]) -> [u8; 16] {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.len() as u64).to_be_bytes());
        hash.update(part);
    }
    hash.finalize().first_chunk().copied().unwrap_or_default()
}

fn is_recent(at: Timestamp) -> bool {
    Timestamp::now().0 < at.0 + MAX_SILENCE
}

impl Warehouse {
    /// Both the key and what is asked for are given in parts.
    pub async fn attempt(&self, key: &[&[u8]], asked: &[&[u8]]) -> WorkResult<Attempt> {
        let ours =
            First { id: Uuid::now_v7(), at: Timestamp::now(), digest: hex::encode(digest(asked)) };
        let claimed = self.stock().claim(Key::of(CLAIMS).and(digest(key)), encode(&ours)).await?;
        let First { id, at: mut alive_at, digest } = decode(&claimed)?;
        if digest != ours.digest {
            let cause = "its Idempotency-Key has been used for another request";
            return Err(WorkError::Invalid(cause.into()));
        }
        if id == ours.id {
            return Ok(Attempt::Run(id));
        }
        loop {
            match self.note_of(ANSWERS, id).await? {
                Some(answer) if answer.is_empty() => break,
                Some(answer) => return Ok(Attempt::Answered(answer)),
                None if is_recent(alive_at) => sleep(POLL_INTERVAL).await,
                None => match self.note_of(HEARTBEATS, id).await?.map(|it| decode(&it)) {
                    Some(Ok(at)) if is_recent(at) => alive_at = at,
                    _ => break,
                },
            }
        }
        Ok(Attempt::Run(id))
    }

    /// Repeats wait while the work goes on, and then get the answer that it gives to be kept. With
    /// none, they are run again.
    pub async fn run_attempt<T>(
        &self,
        id: Uuid,
        work: impl Future<Output = (T, Option<Bytes>)>,
    ) -> T {
        // A task of its own, since the work may block this one. It ends when the set is dropped.
        let (mut heart, warehouse) = (JoinSet::<()>::new(), self.clone());
        heart.spawn(async move {
            loop {
                sleep(HEARTBEAT_INTERVAL).await;
                warehouse.note(HEARTBEATS, id, encode(&Timestamp::now())).await;
            }
        });
        let (outcome, answer) = work.await;
        self.note(ANSWERS, id, answer.unwrap_or_default()).await;
        outcome
    }

    /// If it is lost, the attempt looks like one that was cut short.
    async fn note(&self, kind: &str, id: Uuid, value: Bytes) {
        let put = Write::Put(ShardKey(id.into()), Key::of(kind).and(id), value);
        self.stock().write(&[put]).await.ok();
    }

    async fn note_of(&self, kind: &str, id: Uuid) -> WorkResult<Option<Bytes>> {
        let query = RecordQuery::of(Key::of(kind).and(id).range(), 1);
        let page = whole(self.stock().records(Some(&ShardKey(id.into())), query).await)?;
        Ok(page.records.into_iter().next().map(|(_, value)| value))
    }

    /// For an edit that is made only if its thing is as its sender saw it.
    pub async fn exclusively<T>(&self, edit: impl Future<Output = T>) -> WorkResult<T> {
        Ok(self.stock().exclusively(edit).await?)
    }
}
