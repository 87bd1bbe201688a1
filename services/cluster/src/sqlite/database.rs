use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use sqlx::{
    Sqlite, SqlitePool, Transaction,
    migrate::MigrateError,
    sqlite::{
        SqliteAutoVacuum, SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions,
        SqliteSynchronous,
    },
};

use crate::migrator;

/// For a file that is synced after every few rows.
pub const SMALL_PAGES: u32 = 4 << 10;
/// How long to wait for another process, such as `stockmesh token`, to finish its write.
const BUSY_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_READERS: u32 = 4;
/// If they are large, that is room for the inner pages of a table of ten million items.
const READER_CACHE_PAGES: &str = "500";
/// A write-ahead log that a burst made larger is cut back to this.
const IDLE_WAL_BYTES: u32 = 8 << 20;

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("{0} was written by a newer Stockmesh; upgrade to open it")]
    Newer(PathBuf),
    #[error("cannot open {0}: {1}")]
    Failed(PathBuf, String),
}

/// A migrated SQLite file whose commits are synced to disk, with one writer and a few readers.
#[derive(Debug, Clone)]
pub struct Database {
    writer: SqlitePool,
    readers: SqlitePool,
}

impl Database {
    /// Opens the file, or creates it with pages of that size, and runs the `migrations` that it lacks.
    pub async fn open(
        path: &Path,
        migrations: &[(&'static str, &'static str)],
        page_bytes: u32,
    ) -> Result<Self, OpenError> {
        let failed = |error: &dyn ToString| OpenError::Failed(path.into(), error.to_string());
        let reading = SqliteConnectOptions::new().filename(path).busy_timeout(BUSY_TIMEOUT);
        let writing = (reading.clone())
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            // On macOS a plain sync leaves the data in the drive's cache.
            .pragma("fullfsync", "ON")
            .pragma("journal_size_limit", IDLE_WAL_BYTES.to_string());
        // Setting this writes to the file, which may be from a newer version.
        let is_new = path.metadata().ok().is_none_or(|file| file.len() == 0);
        let writing = if is_new {
            writing.page_size(page_bytes).auto_vacuum(SqliteAutoVacuum::Incremental)
        } else {
            writing
        };
        let reading = reading.pragma("cache_size", READER_CACHE_PAGES);
        let pool = |size| SqlitePoolOptions::new().max_connections(size).test_before_acquire(false);
        let writer = pool(1).connect_with(writing).await.map_err(|error| failed(&error))?;

        match migrator(migrations).run(&writer).await {
            Ok(()) => Ok(Self { writer, readers: pool(MAX_READERS).connect_lazy_with(reading) }),
            Err(MigrateError::VersionMissing(_)) => Err(OpenError::Newer(path.into())),
            Err(error) => Err(failed(&error)),
        }
    }

    pub fn readers(&self) -> &SqlitePool {
        &self.readers
    }

    /// Takes the write lock at once, so that a write by another process is waited for.
    pub async fn begin(&self) -> sqlx::Result<Transaction<'static, Sqlite>> {
        self.writer.begin_with("BEGIN IMMEDIATE").await
    }

    /// The same, but commits leave the write-ahead log as it is until [`Self::fold_log`].
    pub async fn begin_unfolded(&self) -> sqlx::Result<Transaction<'static, Sqlite>> {
        self.writer.begin_with("PRAGMA wal_autocheckpoint = 0; BEGIN IMMEDIATE").await
    }

    /// Copies the log into the file, as far as readers allow.
    pub async fn fold_log(&self) -> sqlx::Result<()> {
        let sql = "PRAGMA wal_autocheckpoint = 1000; PRAGMA wal_checkpoint(PASSIVE)";
        sqlx::raw_sql(sql).execute(&self.writer).await.map(drop)
    }

    /// Closes every connection, which folds the write-ahead log into the file.
    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}
