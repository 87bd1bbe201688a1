//! Requests that name a key, so that sending one again does nothing a second time.
//!
//! The first to come claims the key for ever, and its answer is kept. A repeat gets that answer. If
//! the first was cut short before it had one, the repeat does the work again, under the same id.

use std::time::Duration;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stock::{Key, RecordQuery, ShardKey, Timestamp, Write};
use tokio::time::sleep;
use uuid::Uuid;

use crate::{
    Warehouse, WorkError, WorkResult,
    error::whole,
    json::{decode, encode},
};

const CLAIMS: &str = "request-key/1/";
/// The value is empty if the request ended with no answer that is worth keeping.
const ANSWERS: &str = "request-answer/1/";
/// In microseconds. For so long, a repeat waits for the first to end.
const MAX_WAIT_FOR_FIRST: i64 = 10_000_000;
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

impl Warehouse {
    /// Both the key and what is asked for are given in parts.
    pub async fn attempt(&self, key: &[&[u8]], asked: &[&[u8]]) -> WorkResult<Attempt> {
        let ours =
            First { id: Uuid::now_v7(), at: Timestamp::now(), digest: hex::encode(digest(asked)) };
        let claimed = self.stock().claim(Key::of(CLAIMS).and(digest(key)), encode(&ours)).await?;
        let First { id, at, digest } = decode(&claimed)?;
        if digest != ours.digest {
            let cause = "its Idempotency-Key has been used for another request";
            return Err(WorkError::Invalid(cause.into()));
        }
        while id != ours.id {
            let query = RecordQuery::of(Key::of(ANSWERS).and(id).range(), 1);
            let page = whole(self.stock().records(Some(&ShardKey(id.into())), query).await)?;
            match page.records.into_iter().next() {
                Some((_, answer)) if !answer.is_empty() => return Ok(Attempt::Answered(answer)),
                None if Timestamp::now().0 < at.0 + MAX_WAIT_FOR_FIRST => {
                    sleep(POLL_INTERVAL).await
                }
                _ => break,
            }
        }
        Ok(Attempt::Run(id))
    }

    /// With no answer, a repeat is run again at once.
    pub async fn end_attempt(&self, id: Uuid, answer: Option<Bytes>) {
        let (key, answer) = (Key::of(ANSWERS).and(id), answer.unwrap_or_default());
        // If this is lost, the attempt looks like one that was cut short.
        self.stock().write(&[Write::Put(ShardKey(id.into()), key, answer)]).await.ok();
    }

    /// For an edit that is made only if its thing is as its sender saw it.
    pub async fn exclusively<T>(&self, edit: impl Future<Output = T>) -> WorkResult<T> {
        Ok(self.stock().exclusively(edit).await?)
    }
}
