use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use sqlx::{
    AssertSqlSafe, Sqlite, SqlitePool, Transaction,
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
/// If they are large, that is room for the inner pages of a table of ten million rows.
const READER_CACHE_PAGES: &str = "500";
/// A write-ahead log that a burst made larger is cut back to this.
const IDLE_WAL_BYTES: u32 = 8 << 20;
const MAX_WAL_PAGES: i64 = 2000;
/// Not so long that a backup, which reads for minutes, holds up the writer much.
const MAX_WAIT_FOR_READERS: Duration = Duration::from_millis(250);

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

    /// Copies the log into the file, as far as readers allow. A log starts over only when no one reads
    /// it, so a long one waits a little for that.
    pub async fn fold_log(&self) -> sqlx::Result<()> {
        sqlx::query("PRAGMA wal_autocheckpoint = 1000").execute(&self.writer).await?;
        let fold = sqlx::query_as("PRAGMA wal_checkpoint(PASSIVE)");
        let (_, pages, _): (i64, i64, i64) = fold.fetch_one(&self.writer).await?;
        if pages <= MAX_WAL_PAGES {
            return Ok(());
        }
        let mut writer = self.writer.acquire().await?;
        let wait =
            |time: Duration| AssertSqlSafe(format!("PRAGMA busy_timeout = {}", time.as_millis()));
        sqlx::raw_sql(wait(MAX_WAIT_FOR_READERS)).execute(&mut *writer).await?;
        let emptied = sqlx::query("PRAGMA wal_checkpoint(TRUNCATE)").execute(&mut *writer).await;
        sqlx::raw_sql(wait(BUSY_TIMEOUT)).execute(&mut *writer).await?;
        emptied.map(drop)
    }

    /// Closes every connection, which folds the write-ahead log into the file.
    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_long_log_is_emptied_once_its_reader_has_left() {
        let folder = tempfile::tempdir().unwrap();
        let (path, schema) = (folder.path().join("a.db"), [("t", "CREATE TABLE t (bytes BLOB)")]);
        let database = Database::open(&path, &schema, SMALL_PAGES).await.unwrap();
        let log_bytes = || folder.path().join("a.db-wal").metadata().unwrap().len();
        let mut reading = database.readers().begin().await.unwrap();
        sqlx::query("SELECT * FROM t").execute(&mut *reading).await.unwrap();
        let mut writing = database.begin_unfolded().await.unwrap();
        sqlx::query("INSERT INTO t VALUES (zeroblob(10000000))")
            .execute(&mut *writing)
            .await
            .unwrap();
        writing.commit().await.unwrap();

        database.fold_log().await.unwrap();
        assert!(log_bytes() > 10_000_000);
        reading.commit().await.unwrap();
        database.fold_log().await.unwrap();
        assert_eq!(log_bytes(), 0);
        let wait = sqlx::query_scalar("PRAGMA busy_timeout").fetch_one(&database.writer).await;
        assert_eq!(Duration::from_millis(wait.unwrap()), BUSY_TIMEOUT);
    }
}
