//! A write is acknowledged once the journal has it on disk.

use std::{sync::atomic::Ordering, time::Duration};

use epc::Gtin;
use journal::{JournalError, Position};
use tokio::time::timeout;
use uuid::Uuid;

use super::Stock;
use crate::{
    DetailsChange, DocumentName, Fingerprint, Path, ProductChange, Site, Timestamp,
    entry::{Command, Deflated, Entry, EntryError, Verdict},
    facts::Facts,
    node::reaches,
};

/// Writes wait while a node of this process is further behind the journal than this.
const MAX_LAG_ENTRIES: u64 = 64;
/// Outside a cluster a large write waits so long to be applied, so that queries need not.
const MAX_APPLY_WAIT: Duration = Duration::from_millis(500);
const MAX_SMALL_BYTES: usize = 8 << 10;
const MAX_ROOM_WAIT: Duration = Duration::from_secs(30);

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum WriteError {
    /// Part of the write may have been kept, so all of it should be sent again.
    #[error("{0}")]
    Unavailable(String),
    /// A command was refused, and changed nothing.
    #[error("{0}")]
    Refused(String),
}

impl WriteError {
    pub fn undecided() -> Self {
        Self::Unavailable("what became of it is not known yet".into())
    }
}

impl From<JournalError> for WriteError {
    fn from(error: JournalError) -> Self {
        Self::Unavailable(error.to_string())
    }
}

impl Stock {
    pub async fn put_products(&self, products: &[ProductChange]) -> Result<(), WriteError> {
        self.append_rows(products, |rows| Entry::Products(rows.to_vec())).await.map(drop)
    }

    pub async fn put_details(&self, details: DetailsChange) -> Result<(), WriteError> {
        self.describe(&[details]).await
    }

    pub async fn describe(&self, items: &[DetailsChange]) -> Result<(), WriteError> {
        let now = Some(Timestamp::now());
        self.append_facts(items, |rows| Facts::Descriptions(now, rows.into())).await
    }

    pub async fn put_site(&self, name: Path, site: Site) -> Result<(), WriteError> {
        self.append(&Entry::Site(name, site)).await.map(drop)
    }

    /// Stores documents, or with `None` deletes them, all or none. It is refused if the documents
    /// no longer have the fingerprint `basis`.
    pub async fn change_documents(
        &self,
        basis: Fingerprint,
        documents: Vec<(DocumentName, Option<String>)>,
    ) -> Result<(), WriteError> {
        let deflated =
            |(name, text): (_, Option<String>)| (name, text.as_deref().map(Deflated::new));
        let changes = documents.into_iter().map(deflated).collect();
        self.command(Command::ChangeDocuments { basis, changes }).await
    }

    /// Removes a product and its price from the catalogue. Its items are still counted.
    pub async fn delete_product(&self, gtin: Gtin) -> Result<(), WriteError> {
        self.command(Command::DeleteProduct(gtin)).await
    }

    /// Removes a site's region and coordinates. Its stock stays.
    pub async fn delete_site(&self, name: Path) -> Result<(), WriteError> {
        self.command(Command::DeleteSite(name)).await
    }

    async fn command(&self, command: Command) -> Result<(), WriteError> {
        let id = Uuid::new_v4();
        let position = self.append(&Entry::Command(id, command)).await?;
        let is_applied = self.origin.catches_up(position).await;
        match self.origin.verdict(id).await.ok().flatten().filter(|_| is_applied) {
            Some(Verdict::Done) => Ok(()),
            Some(Verdict::Refused(refusal)) => Err(WriteError::Refused(refusal)),
            None => Err(WriteError::undecided()),
        }
    }

    pub(super) async fn append_facts<T>(
        &self,
        rows: &[T],
        facts: impl Fn(&[T]) -> Facts,
    ) -> Result<(), WriteError> {
        self.append_rows(rows, |rows| self.origin.entry(facts(rows))).await.map(drop)
    }

    /// Tells the position of the last of the entries that they take.
    pub(super) async fn append_rows<T>(
        &self,
        rows: &[T],
        entry: impl Fn(&[T]) -> Entry,
    ) -> Result<Position, WriteError> {
        let mut position = Position::default();
        for payload in Entry::encode_rows(rows, entry) {
            position = self.append_payload(payload?).await?;
        }
        Ok(position)
    }

    pub(super) async fn append(&self, entry: &Entry) -> Result<Position, WriteError> {
        self.append_payload(entry.encode()?).await
    }

    async fn append_payload(&self, payload: bytes::Bytes) -> Result<Position, WriteError> {
        let is_large = payload.len() > MAX_SMALL_BYTES;
        let needed = Position(self.latest().0.saturating_sub(MAX_LAG_ENTRIES));
        for node in self.local.iter() {
            let (mut room, wait) = (
                node.has_room.subscribe(),
                if node.fault().is_none() { MAX_ROOM_WAIT } else { Duration::ZERO },
            );
            let has_room = !is_large || timeout(wait, room.wait_for(|it| *it)).await.is_ok();
            if !has_room || !node.catches_up(needed).await {
                metrics::counter!("stockmesh_journal_refused_entries_total").increment(1);
                let behind = || format!("the queue of node {} is full", node.name);
                return Err(WriteError::Unavailable(self.fault().unwrap_or_else(behind)));
            }
        }
        let position = self.origin.network.journal.append(payload).await?;
        if is_large && !self.is_cluster() {
            reaches(&self.origin.applied, position, MAX_APPLY_WAIT).await;
        }
        self.acknowledged.fetch_max(position.0, Ordering::AcqRel);
        Ok(position)
    }
}

impl From<EntryError> for WriteError {
    fn from(error: EntryError) -> Self {
        Self::Unavailable(error.to_string())
    }
}
