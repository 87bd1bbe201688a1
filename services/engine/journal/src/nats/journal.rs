use std::{error::Error, sync::Arc, time::Duration};

use async_nats::jetstream::{
    self, ErrorCode,
    context::{PublishError, PublishErrorKind},
    message::PublishMessage,
};
use async_trait::async_trait;
use bytes::Bytes;
use futures_util::stream::BoxStream;
use overlay::MemberEvent;
use tokio::time::{sleep, timeout};

use super::{
    Nats,
    follow::follow,
    gauge::Gauge,
    head::{Head, Mark},
    members::MemberLog,
    streams::{JOURNAL, subject},
    unavailable,
};
use crate::{Extent, Fullness, Journal, JournalEntry, JournalError, MAX_ENTRY_BYTES, Position};

/// Well within the two minutes for which JetStream knows a repeated entry by its id.
const MAX_APPEND_TIME: Duration = Duration::from_secs(5);
const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// A cluster's journal. An entry's position is its sequence number in the stream.
pub struct NatsJournal {
    head: Arc<Head>,
    members: MemberLog,
}

impl NatsJournal {
    /// `id` is that of the streams' [`Origin`](super::Origin).
    pub fn new(nats: &Nats, id: &str) -> Self {
        Self::since(nats, id, None)
    }

    /// It fails for as long as the journal lacks the entry that an earlier handle has marked.
    pub fn since(nats: &Nats, id: &str, mark: Option<Mark>) -> Self {
        let head = Arc::new(Head::new(nats.clone(), id.into(), mark));
        Self { head, members: MemberLog::new(nats.clone(), id) }
    }

    /// The latest entry that it has seen at the journal's end.
    pub fn mark(&self) -> Option<Mark> {
        self.head.mark()
    }

    /// Measures the store, so that the journal leaves room for snapshots. What it gives goes on
    /// doing so, for ever. `journal_bytes` is the size at which it is trimmed if there is room.
    pub async fn watch_room(&self, journal_bytes: u64) -> impl Future<Output = ()> + use<> {
        Gauge::start(self.head.clone(), journal_bytes).await.run()
    }

    async fn admit(&self, bytes: usize) -> Result<(), JournalError> {
        if self.head.quota.lock().needs_look() {
            self.head.extent().await.ok();
        }
        self.head.quota.lock().admit(bytes).then_some(()).ok_or(JournalError::DiskFull)
    }

    async fn store(&self, entry: PublishMessage) -> Result<Position, JournalError> {
        self.head.check().await?;
        let stored = self.head.nats.store(subject("journal", self.id()), entry).await;
        if stored == Err(JournalError::DiskFull) {
            self.head.quota.lock().note_refusal();
        }
        stored.map(Position)
    }

    async fn publish(&self, entry: PublishMessage) -> Result<Position, JournalError> {
        loop {
            // A client that is not connected would keep the entry, and send it whenever it is.
            if self.head.nats.is_connected() {
                match self.store(entry.clone()).await {
                    Ok(position) => return Ok(position),
                    Err(JournalError::Unavailable(cause)) => tracing::debug!("appending: {cause}"),
                    Err(error) => return Err(error),
                }
            }
            sleep(RETRY_PAUSE).await;
        }
    }
}

#[async_trait]
impl Journal for NatsJournal {
    fn id(&self) -> &str {
        &self.head.id
    }

    async fn append(&self, payload: Bytes) -> Result<Position, JournalError> {
        if payload.len() > MAX_ENTRY_BYTES {
            return Err(JournalError::TooLarge);
        }
        self.admit(payload.len()).await?;
        let id = uuid::Uuid::new_v4().simple().to_string();
        let entry = PublishMessage::build().payload(payload).message_id(id);
        let late =
            |_| unavailable("the entry was not taken in time; it may lack a quorum, or its stream");
        let known = self.head.latest();
        let position = timeout(MAX_APPEND_TIME, self.publish(entry)).await.map_err(late)??;
        if position <= known {
            self.head.doubt();
            return Err(JournalError::WentBack);
        }
        self.head.note(position);
        // Without a mark, another journal of the same length would pass for this one.
        if self.head.mark().is_none() {
            self.head.extent().await.ok();
        }
        metrics::counter!("stockmesh_journal_entries_total").increment(1);
        Ok(position)
    }

    async fn head(&self) -> Result<Position, JournalError> {
        self.head.confirmed().await
    }

    fn latest(&self) -> Position {
        self.head.latest()
    }

    fn follow(&self, after: Position) -> BoxStream<'static, Result<JournalEntry, JournalError>> {
        follow(self.head.clone(), after)
    }

    async fn trim(&self, through: Position) -> Result<(), JournalError> {
        // The stream must be our own. And to NATS, a purge below sequence 1 is a purge of all.
        if through > self.extent().await?.trimmed {
            let stream = self.head.nats.stream(JOURNAL).await?;
            stream.purge().sequence(through.0 + 1).await.map_err(unavailable)?;
        }
        Ok(())
    }

    async fn extent(&self) -> Result<Extent, JournalError> {
        self.head.extent().await
    }

    fn fullness(&self) -> Fullness {
        self.head.quota.lock().fullness()
    }

    async fn member_log(&self) -> Result<Vec<MemberEvent>, JournalError> {
        self.members.read().await
    }

    async fn extend_member_log(
        &self,
        length: usize,
        events: &[MemberEvent],
    ) -> Result<(), JournalError> {
        self.members.extend(length, events).await
    }
}

impl Nats {
    /// Adds a message to a stream, and gives its sequence number once a quorum has it.
    pub(super) async fn store(
        &self,
        subject: String,
        message: PublishMessage,
    ) -> Result<u64, JournalError> {
        let sent = self.jetstream.send_publish(subject, message).await.map_err(refusal)?;
        Ok(sent.await.map_err(refusal)?.sequence)
    }
}

fn refusal(error: PublishError) -> JournalError {
    let cause = error.source().and_then(|it| it.downcast_ref::<jetstream::Error>());
    match (error.kind(), cause.map(jetstream::Error::error_code)) {
        (PublishErrorKind::WrongLastSequence, _)
        | (_, Some(ErrorCode::STREAM_WRONG_LAST_SEQUENCE_CONSTANT)) => JournalError::Conflict,
        (_, Some(ErrorCode::INSUFFICIENT_RESOURCES | ErrorCode::ACCOUNT_RESOURCES_EXCEEDED)) => {
            JournalError::DiskFull
        }
        // The stream's own `max_bytes` has no code to itself.
        _ if cause.is_some_and(|it| it.to_string().contains("maximum bytes exceeded")) => {
            JournalError::DiskFull
        }
        _ => unavailable(error),
    }
}
