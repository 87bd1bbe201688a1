use std::str::FromStr;

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stock::Timestamp;
use uuid::Uuid;

const MAX_NAME_BYTES: usize = 512;
const ARCHIVE_PREFIX: &str = "attachment-";

/// An attachment's key.
#[derive(Debug, Clone)]
pub struct Name(String);

#[derive(Debug, thiserror::Error)]
#[error("a key is one line of at most {MAX_NAME_BYTES} bytes, with no empty, . or .. segment")]
pub struct InvalidName;

/// One version of an attachment, as the journal has it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attachment {
    /// It names the files, and tells when they were made.
    pub(crate) id: Uuid,
    pub bytes: u64,
    /// In hex.
    pub sha256: String,
    pub media_type: String,
    pub stored_at: Timestamp,
}

impl FromStr for Name {
    type Err = InvalidName;

    fn from_str(text: &str) -> Result<Self, InvalidName> {
        // A browser or a proxy would resolve such a segment before the request is sent.
        let is_fit = text.len() <= MAX_NAME_BYTES
            && !text.contains(char::is_control)
            && text.split('/').all(|segment| !["", ".", ".."].contains(&segment));
        is_fit.then(|| Self(text.into())).ok_or(InvalidName)
    }
}

impl Name {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Attachment {
    pub(crate) async fn new(media_type: String, content: Bytes) -> Self {
        let (bytes, sha256) = (content.len() as u64, checksum(content).await);
        Self { id: Uuid::now_v7(), bytes, sha256, media_type, stored_at: Timestamp::now() }
    }

    pub(crate) fn encode(&self) -> Bytes {
        serde_json::to_vec(self).unwrap_or_default().into()
    }

    pub(crate) fn decode(record: &[u8]) -> Option<Self> {
        serde_json::from_slice(record).ok()
    }

    pub(crate) async fn matches(&self, content: &Bytes) -> bool {
        checksum(content.clone()).await == self.sha256
    }
}

async fn checksum(content: Bytes) -> String {
    tokio::task::spawn_blocking(move || hex::encode(Sha256::digest(content)))
        .await
        .unwrap_or_default()
}

/// A version's name in the archive.
pub(crate) fn archived(id: Uuid) -> String {
    format!("{ARCHIVE_PREFIX}{id}")
}

pub(crate) fn id_of_archived(name: &str) -> Option<Uuid> {
    name.strip_prefix(ARCHIVE_PREFIX)?.parse().ok()
}
