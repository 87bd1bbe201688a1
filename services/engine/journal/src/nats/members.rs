//! The member log as a stream that is never trimmed. Lines that are added together are one message.

use async_nats::jetstream::{message::PublishMessage, stream::RawMessageErrorKind};
use overlay::MemberEvent;
use serde::{Deserialize, Serialize};
use tokio::sync::Mutex;

use super::{
    Nats,
    streams::{MEMBERS, subject},
    unavailable,
};
use crate::JournalError;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Message<Events> {
    version: u32,
    events: Events,
}

pub(super) struct MemberLog {
    nats: Nats,
    subject: String,
    /// The lines that have been read, and the sequence number of their last message.
    known: Mutex<(Vec<MemberEvent>, u64)>,
}

impl MemberLog {
    pub fn new(nats: Nats, id: &str) -> Self {
        Self { nats, subject: subject("members", id), known: Mutex::default() }
    }

    pub async fn read(&self) -> Result<Vec<MemberEvent>, JournalError> {
        Ok(self.catch_up().await?.0)
    }

    pub async fn extend(&self, length: usize, events: &[MemberEvent]) -> Result<(), JournalError> {
        let (lines, sequence) = self.catch_up().await?;
        if lines.len() != length {
            return Err(JournalError::Conflict);
        }
        let payload = serde_json::to_vec(&Message { version: VERSION, events })?;
        let message = PublishMessage::build().payload(payload.into());
        self.nats.store(self.subject.clone(), message.expected_last_sequence(sequence)).await?;
        Ok(())
    }

    async fn catch_up(&self) -> Result<(Vec<MemberEvent>, u64), JournalError> {
        if !self.nats.is_connected() {
            return Err(unavailable("no server can be reached"));
        }
        let stream = self.nats.stream(MEMBERS).await?;
        let mut known = self.known.lock().await;
        loop {
            let stored = match stream.get_raw_message(known.1 + 1).await {
                Ok(stored) if *stored.subject == self.subject => stored,
                Ok(_) => return Err(unavailable("it now has another cluster's member log")),
                Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => {
                    return Ok(known.clone());
                }
                Err(error) => return Err(unavailable(error)),
            };
            let message: Message<serde_json::Value> = serde_json::from_slice(&stored.payload)?;
            if message.version != VERSION {
                return Err(unavailable("its member log is from a newer Stockmesh"));
            }
            known.0.extend(serde_json::from_value::<Vec<MemberEvent>>(message.events)?);
            known.1 = stored.sequence;
        }
    }
}
