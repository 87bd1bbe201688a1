//! Follows the journal with a consumer of its own, and makes another whenever that one falters.

use std::{sync::Arc, time::Duration};

use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, pull};
use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use tokio::time::{sleep, timeout};

use super::{
    head::Head,
    streams::{JOURNAL, subject},
    unavailable,
};
use crate::{JournalEntry, JournalError, Position};

const READ_AHEAD_BYTES: usize = 4 << 20;
const READ_AHEAD_ENTRIES: usize = 256;
const HEARTBEAT: Duration = Duration::from_secs(1);
/// A consumer that gives nothing for this long, while there are entries, is given up.
const MAX_STALL: Duration = Duration::from_secs(1);
/// NATS removes a consumer that has not been pulled from for this long.
const MAX_IDLE: Duration = Duration::from_secs(10);
const RETRY_PAUSE: Duration = Duration::from_millis(200);

struct Follower {
    head: Arc<Head>,
    subject: String,
    after: Position,
    messages: Option<pull::Stream>,
}

/// It waits out the loss of a server or a quorum, and ends only if its next entry is trimmed.
pub(super) fn follow(
    head: Arc<Head>,
    after: Position,
) -> BoxStream<'static, Result<JournalEntry, JournalError>> {
    let follower = Follower { subject: subject("journal", &head.id), head, after, messages: None };
    let records = stream::try_unfold(follower, |mut follower| async move {
        loop {
            match follower.next().await {
                Ok(record) => return Ok(Some((record, follower))),
                Err(error @ JournalError::Trimmed(_)) => return Err(error),
                Err(error) => tracing::debug!("following the journal anew: {error}"),
            }
            follower.head.doubt();
            sleep(RETRY_PAUSE).await;
        }
    });
    records.boxed()
}

impl Follower {
    /// After an error there is no consumer.
    async fn next(&mut self) -> Result<JournalEntry, JournalError> {
        let mut messages = match self.messages.take() {
            Some(messages) => messages,
            None => self.open().await?,
        };
        let message = loop {
            let is_behind = self.head.latest() > self.after;
            match timeout(MAX_STALL, messages.next()).await {
                Ok(message) => break message.ok_or_else(|| unavailable("the consumer ended"))?,
                Err(_) if is_behind => return Err(unavailable("the consumer has stalled")),
                Err(_) => {}
            }
        };
        let message = message.map_err(unavailable)?;
        let position = Position(message.info().map_err(unavailable)?.stream_sequence);
        self.head.check().await?;
        if position.0 != self.after.0 + 1 || *message.subject != self.subject {
            return Err(unavailable("an entry came out of turn"));
        }
        self.head.note(position);
        (self.after, self.messages) = (position, Some(messages));
        Ok(JournalEntry { position, payload: message.message.payload })
    }

    async fn open(&self) -> Result<pull::Stream, JournalError> {
        if self.head.extent().await?.trimmed > self.after {
            return Err(JournalError::Trimmed(self.after));
        }
        let config = pull::Config {
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: self.after.0 + 1 },
            ack_policy: AckPolicy::None,
            inactive_threshold: MAX_IDLE,
            num_replicas: 1,
            memory_storage: true,
            ..pull::Config::default()
        };
        let consumer = self.head.nats.stream(JOURNAL).await?.create_consumer(config).await;
        let consumer = consumer.map_err(unavailable)?;
        (consumer.stream())
            .max_messages_per_batch(READ_AHEAD_ENTRIES)
            .max_bytes_per_batch(READ_AHEAD_BYTES)
            .heartbeat(HEARTBEAT)
            .messages()
            .await
            .map_err(unavailable)
    }
}
