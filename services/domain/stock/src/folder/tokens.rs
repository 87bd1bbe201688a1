use std::{collections::BTreeMap, path::Path, time::Duration};

use futures_util::TryStreamExt;
use journal::{Journal, JournalError, Position, nats::Nats};
use overlay::Overlay;
use tokio::time::{Instant, sleep};

use super::{FolderError, error::unusable, manifest::Manifest, source::Source};
use crate::{
    Token,
    change::StockChange,
    database::{RowChange, Store},
    snapshot::read_definitions,
};
use replica::{Entry, snapshot::Index};

const MAX_SERVER_WAIT: Duration = Duration::from_secs(15);
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// In a healthy cluster, every node has applied a write by then.
const SPREAD_TIME: Duration = Duration::from_secs(1);

/// The tokens of a data folder or of its cluster, whether or not a server is running on it.
pub struct TokenDesk(Source);

impl TokenDesk {
    pub async fn open(folder: &Path) -> Result<Self, FolderError> {
        Source::open(folder, "stockmesh token").await.map(Self)
    }

    pub(super) fn of_cluster(nats: &Nats, id: &str) -> Self {
        Self(Source::of_cluster(nats, id))
    }

    pub async fn list(&self) -> Result<BTreeMap<String, Token>, FolderError> {
        loop {
            match self.read().await {
                // The journal was trimmed between our two reads.
                Err(FolderError::Journal(JournalError::Trimmed(from)))
                    if self.stored().await?.0 > from => {}
                outcome => return outcome,
            }
        }
    }

    /// Sets or revokes a token. Returns false if a running server has not yet been seen to obey.
    pub async fn set(&self, name: &str, token: Option<Token>) -> Result<bool, FolderError> {
        let payload = Entry::Change(StockChange::Token(name.into(), token.clone()))
            .encode()
            .map_err(unusable)?;
        let position = self.0.journal().append(payload).await?;
        let Source::Alone(storage, journal) = &self.0 else {
            sleep(SPREAD_TIME).await;
            return Ok(true);
        };
        if !matches!(storage.lock(), Err(FolderError::InUse(_))) {
            return Ok(true);
        }
        let deadline = Instant::now() + MAX_SERVER_WAIT;
        while journal.extent().await?.trimmed < position {
            // The server has joined a cluster just now, and may have been too early for this.
            if Manifest::read(storage)?.cluster.is_some() {
                return Box::pin(Self::open(&storage.folder).await?.set(name, token)).await;
            }
            if Instant::now() > deadline {
                return Ok(false);
            }
            sleep(POLL_INTERVAL).await;
        }
        Ok(true)
    }

    pub async fn close(self) {
        self.0.close().await;
    }

    async fn read(&self) -> Result<BTreeMap<String, Token>, FolderError> {
        let head = self.0.journal().head().await?;
        let (mut position, mut changes) = self.stored().await?;
        let mut records = self.0.journal().follow(position);
        while position < head
            && let Some(record) = records.try_next().await?
        {
            if let Entry::Change(StockChange::Token(name, token)) =
                Entry::decode(&record.payload).map_err(unusable)?
            {
                changes.push(RowChange::Token(name, token));
            }
            position = record.position;
        }
        let mut tokens = BTreeMap::new();
        for change in changes {
            match change {
                RowChange::Token(name, Some(token)) => drop(tokens.insert(name, token)),
                RowChange::Token(name, None) => drop(tokens.remove(&name)),
                _ => {}
            }
        }
        Ok(tokens)
    }

    /// The definitions that the first node has on disk, or the cluster in its snapshot.
    async fn stored(&self) -> Result<(Position, Vec<RowChange>), FolderError> {
        let (storage, journal) = match &self.0 {
            Source::Alone(storage, journal) => (storage, journal),
            Source::Cluster(remote) => {
                let index = Index::read(&*remote.archive).await?;
                return Ok((
                    index.definitions_position(),
                    read_definitions(&*remote.archive, &index).await?,
                ));
            }
        };
        // While nothing is trimmed, the journal has it all, and a node may have no database yet.
        if journal.extent().await?.trimmed == Position(0) {
            return Ok(Default::default());
        }
        let overlay = Overlay::from_log(&journal.member_log().await?)?;
        let member = overlay.members().first().ok_or_else(|| unusable("no node is a member"))?;
        let store = storage.store_as_it_is(journal, &member.name).await?;
        let loaded = store.load().await;
        store.close().await;
        Ok(loaded.map(|loaded| (loaded.stored.position, loaded.changes))?)
    }
}
