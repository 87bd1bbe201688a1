use std::time::Duration;

use async_nats::jetstream::{
    message::PublishMessage, object_store::ObjectStore, stream::RawMessageErrorKind,
};
use async_trait::async_trait;
use base64::{Engine, prelude::BASE64_URL_SAFE};
use bytes::Bytes;
use futures_util::TryStreamExt;
use tokio::{io::AsyncReadExt, time::timeout};

use super::{
    Nats,
    streams::{BUCKET, INDEX, PARTS, subject},
    unavailable,
};
use crate::{Archive, JournalError, Revision};

/// A download that yields nothing for this long has lost its server.
const MAX_SILENCE: Duration = Duration::from_secs(5);

/// Parts are objects in JetStream's object store, which checks them by their SHA-256.
pub struct NatsArchive {
    nats: Nats,
    subject: String,
}

impl NatsArchive {
    pub fn new(nats: &Nats, id: &str) -> Self {
        Self { nats: nats.clone(), subject: subject("snapshot", id) }
    }

    async fn objects(&self) -> Result<ObjectStore, JournalError> {
        self.nats.jetstream.get_object_store(BUCKET).await.map_err(unavailable)
    }
}

#[async_trait]
impl Archive for NatsArchive {
    async fn index(&self) -> Result<Option<(Revision, Bytes)>, JournalError> {
        match self.nats.stream(INDEX).await?.get_last_raw_message_by_subject(&self.subject).await {
            Ok(stored) => Ok(Some((Revision(stored.sequence), stored.payload))),
            Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
            Err(error) => Err(unavailable(error)),
        }
    }

    async fn set_index(&self, read: Revision, index: Bytes) -> Result<(), JournalError> {
        let message = PublishMessage::build().payload(index).expected_last_sequence(read.0);
        self.nats.store(self.subject.clone(), message).await.map(drop)
    }

    async fn put(&self, name: &str, part: Bytes) -> Result<(), JournalError> {
        self.objects().await?.put(name, &mut &part[..]).await.map(drop).map_err(unavailable)
    }

    async fn get(&self, name: &str) -> Result<Bytes, JournalError> {
        let mut object = self.objects().await?.get(name).await.map_err(unavailable)?;
        let mut part = Vec::with_capacity(object.info().size + 1);
        loop {
            let read = timeout(MAX_SILENCE, object.read_buf(&mut part)).await;
            if read.map_err(unavailable)?.map_err(unavailable)? == 0 {
                return Ok(part.into());
            }
        }
    }

    /// From the subjects of the objects' descriptions, which needs no consumer.
    async fn names(&self) -> Result<Vec<String>, JournalError> {
        let (stream, prefix) = (self.nats.stream(PARTS).await?, format!("$O.{BUCKET}.M."));
        let subjects = stream.info_with_subjects(format!("{prefix}>")).await;
        let subjects: Vec<(String, usize)> =
            subjects.map_err(unavailable)?.try_collect().await.map_err(unavailable)?;
        let name = |(subject, _): &(String, usize)| {
            String::from_utf8(BASE64_URL_SAFE.decode(subject.strip_prefix(&prefix)?).ok()?).ok()
        };
        Ok(subjects.iter().filter_map(name).collect())
    }

    /// The library's own way would leave a marker for each object, for ever.
    async fn delete(&self, name: &str) -> Result<(), JournalError> {
        let chunks = self.objects().await?.info(name).await.map_err(unavailable)?.nuid;
        let stream = self.nats.stream(PARTS).await?;
        for subject in [format!("C.{chunks}"), format!("M.{}", BASE64_URL_SAFE.encode(name))] {
            stream.purge().filter(format!("$O.{BUCKET}.{subject}")).await.map_err(unavailable)?;
        }
        Ok(())
    }
}
