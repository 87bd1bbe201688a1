use std::{
    collections::BTreeSet,
    time::{Duration, SystemTime},
};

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

    /// How the subjects of the chunks, `C`, or of the descriptions, `M`, end.
    async fn subjects(&self, kind: &str) -> Result<Vec<String>, JournalError> {
        let (stream, prefix) = (self.nats.stream(PARTS).await?, format!("$O.{BUCKET}.{kind}."));
        let subjects = stream.info_with_subjects(format!("{prefix}>")).await;
        let subjects: Vec<(String, usize)> =
            subjects.map_err(unavailable)?.try_collect().await.map_err(unavailable)?;
        Ok(subjects.iter().filter_map(|(it, _)| it.strip_prefix(&prefix)).map(Into::into).collect())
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
        let name = |end: &String| String::from_utf8(BASE64_URL_SAFE.decode(end).ok()?).ok();
        Ok(self.subjects("M").await?.iter().filter_map(name).collect())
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

    /// An object's chunks are stored before its description, which alone names them.
    async fn sweep(&self, age: Duration) -> Result<(), JournalError> {
        let (stream, objects) = (self.nats.stream(PARTS).await?, self.objects().await?);
        let mut unnamed = BTreeSet::from_iter(self.subjects("C").await?);
        // A long list comes in pages, and can skip a name if another is deleted meanwhile.
        for _ in 0..2 {
            let names = if unnamed.is_empty() { Vec::new() } else { self.names().await? };
            for name in names {
                unnamed.remove(&objects.info(&name).await.map_err(unavailable)?.nuid);
            }
        }
        for subject in unnamed.iter().map(|chunks| format!("$O.{BUCKET}.C.{chunks}")) {
            let last =
                stream.get_last_raw_message_by_subject(&subject).await.map_err(unavailable)?;
            if SystemTime::from(last.time).elapsed().is_ok_and(|since| since >= age) {
                stream.purge().filter(subject).await.map_err(unavailable)?;
            }
        }
        Ok(())
    }
}
