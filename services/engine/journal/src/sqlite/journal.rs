use std::path::Path;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use overlay::MemberEvent;
use tokio::sync::{mpsc, oneshot, watch};

use super::{
    Database, OpenError, SMALL_PAGES,
    writer::{self, Append},
};
use crate::{Extent, Journal, JournalEntry, JournalError, MAX_ENTRY_BYTES, Position};

const MIGRATIONS: &[(&str, &str)] = &[
    ("journal", include_str!("../../../../../migrations/sqlite/journal/0001_journal.sql")),
    ("no holders", include_str!("../../../../../migrations/sqlite/journal/0002_no_holders.sql")),
];
const MEMBER_EVENT_VERSION: u32 = 1;
const MAX_QUEUED_ENTRIES: usize = 1024;
const READ_AHEAD_ENTRIES: u32 = 32;
const SQLITE_FULL: &str = "13";

/// The journal of one machine. Several processes may have it open.
pub struct SqliteJournal {
    id: String,
    database: Database,
    queue: mpsc::Sender<Append>,
    head: watch::Receiver<Position>,
}

impl SqliteJournal {
    pub async fn open(path: &Path) -> Result<Self, OpenError> {
        let failed = |error: sqlx::Error| OpenError::Failed(path.into(), error.to_string());
        let database = Database::open(path, MIGRATIONS, SMALL_PAGES).await?;
        let id = sqlx::query_scalar("SELECT id FROM journal").fetch_one(database.readers());
        let id = id.await.map_err(failed)?;
        let (advance, head) = watch::channel(writer::read_head(&database).await.map_err(failed)?);
        let (queue, appends) = mpsc::channel(MAX_QUEUED_ENTRIES);
        tokio::spawn(writer::run(database.clone(), appends, advance));
        Ok(Self { id, database, queue, head })
    }

    /// For a copy of another journal: deletes all entries, and has the next one follow `position`.
    pub async fn start_after(&self, position: Position) -> Result<(), JournalError> {
        let mut transaction = self.database.begin().await?;
        sqlx::raw_sql("DELETE FROM entries; DELETE FROM sqlite_sequence")
            .execute(&mut *transaction)
            .await?;
        for sql in
            ["INSERT INTO sqlite_sequence VALUES ('entries', ?)", "UPDATE journal SET trimmed = ?"]
        {
            sqlx::query(sql).bind(position.0 as i64).execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }

    pub async fn close(&self) {
        self.database.close().await;
    }
}

#[async_trait]
impl Journal for SqliteJournal {
    fn id(&self) -> &str {
        &self.id
    }

    async fn append(&self, payload: Bytes) -> Result<Position, JournalError> {
        if payload.len() > MAX_ENTRY_BYTES {
            return Err(JournalError::TooLarge);
        }
        let (done, position) = oneshot::channel();
        self.queue.try_send(Append { payload, done }).map_err(|_| {
            metrics::counter!("stockmesh_journal_refused_entries_total").increment(1);
            JournalError::Busy
        })?;
        position.await.map_err(|_| closed())?
    }

    async fn head(&self) -> Result<Position, JournalError> {
        Ok(self.latest())
    }

    fn latest(&self) -> Position {
        *self.head.borrow()
    }

    fn follow(&self, after: Position) -> BoxStream<'static, Result<JournalEntry, JournalError>> {
        let start = (self.database.clone(), self.head.clone(), after);
        let batches = stream::try_unfold(start, |(database, mut head, after)| async move {
            head.wait_for(|head| *head > after).await.map_err(|_| closed())?;
            let records = read(&database, after).await?;
            let last = records.last().map_or(after, |record| record.position);
            Ok::<_, JournalError>(Some((stream::iter(records).map(Ok), (database, head, last))))
        });
        batches.try_flatten().boxed()
    }

    async fn trim(&self, through: Position) -> Result<(), JournalError> {
        let mut transaction = self.database.begin().await?;
        let mark = sqlx::query("UPDATE journal SET trimmed = max(trimmed, ?)");
        mark.bind(through.0 as i64).execute(&mut *transaction).await?;
        sqlx::raw_sql(
            "DELETE FROM entries WHERE position <= (SELECT trimmed FROM journal);
             PRAGMA incremental_vacuum",
        )
        .execute(&mut *transaction)
        .await?;
        Ok(transaction.commit().await?)
    }

    async fn extent(&self) -> Result<Extent, JournalError> {
        let extent = sqlx::query_as(
            "SELECT trimmed, (SELECT coalesce(sum(length(payload)), 0) FROM entries) FROM journal",
        );
        let (trimmed, bytes) = extent.fetch_one(self.database.readers()).await?;
        Ok(Extent { trimmed: Position(trimmed), bytes })
    }

    async fn member_log(&self) -> Result<Vec<MemberEvent>, JournalError> {
        let rows: Vec<(u32, String)> =
            sqlx::query_as("SELECT version, event FROM member_events ORDER BY epoch")
                .fetch_all(self.database.readers())
                .await?;
        let decode = |(version, event): (u32, String)| match version {
            MEMBER_EVENT_VERSION => Ok(serde_json::from_str(&event)?),
            _ => Err(JournalError::Unavailable("its member log is from a newer Stockmesh".into())),
        };
        rows.into_iter().map(decode).collect()
    }

    async fn extend_member_log(
        &self,
        length: usize,
        events: &[MemberEvent],
    ) -> Result<(), JournalError> {
        let mut transaction = self.database.begin().await?;
        let count = sqlx::query_scalar("SELECT count(*) FROM member_events");
        let found: u64 = count.fetch_one(&mut *transaction).await?;
        if found != length as u64 {
            return Err(JournalError::Conflict);
        }
        for event in events {
            sqlx::query("INSERT INTO member_events (version, event) VALUES (?, ?)")
                .bind(MEMBER_EVENT_VERSION)
                .bind(serde_json::to_string(event)?)
                .execute(&mut *transaction)
                .await?;
        }
        Ok(transaction.commit().await?)
    }
}

async fn read(database: &Database, after: Position) -> Result<Vec<JournalEntry>, JournalError> {
    let rows: Vec<(u64, Vec<u8>)> = sqlx::query_as(
        "SELECT position, payload FROM entries WHERE position > ? ORDER BY position LIMIT ?",
    )
    .bind(after.0 as i64)
    .bind(READ_AHEAD_ENTRIES)
    .fetch_all(database.readers())
    .await?;
    if rows.first().is_none_or(|(position, _)| *position != after.0 + 1) {
        return Err(JournalError::Trimmed(after));
    }
    let record = |(position, payload): (u64, Vec<u8>)| JournalEntry {
        position: Position(position),
        payload: payload.into(),
    };
    Ok(rows.into_iter().map(record).collect())
}

fn closed() -> JournalError {
    JournalError::Unavailable("it has been closed".into())
}

impl From<sqlx::Error> for JournalError {
    fn from(error: sqlx::Error) -> Self {
        match error.as_database_error().and_then(|error| error.code()) {
            Some(code) if code == SQLITE_FULL => Self::DiskFull,
            _ => Self::Unavailable(error.to_string()),
        }
    }
}

impl From<serde_json::Error> for JournalError {
    fn from(error: serde_json::Error) -> Self {
        Self::Unavailable(format!("its member log is damaged: {error}"))
    }
}
