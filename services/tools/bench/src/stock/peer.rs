//! The peer: SQLite in this process, with no HTTP, parsing, journal or tallies.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::Result;
use rusqlite::Connection;

use crate::workload::{BATCH_READS, Workload};

/// The cache is large enough for the whole database, so that only its writes count.
const SCHEMA: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA cache_size = -262144;
    CREATE TABLE items (key BLOB PRIMARY KEY, location TEXT, seen_at INTEGER) WITHOUT ROWID;
    CREATE TABLE history (key BLOB, at INTEGER, location TEXT, PRIMARY KEY (key, at)) WITHOUT ROWID;";
const UPSERT: &str = "
    INSERT INTO items VALUES (?1, ?2, ?3)
    ON CONFLICT DO UPDATE SET location = ?2, seen_at = ?3 WHERE ?3 > seen_at";
const ARRIVAL: &str = "INSERT INTO history VALUES (?1, ?3, ?2)";

pub struct Peer(Connection);

impl Peer {
    pub fn create(path: &Path) -> Result<Self> {
        let connection = Connection::open(path)?;
        connection.execute_batch(SCHEMA)?;
        Ok(Self(connection))
    }

    /// As quickly as it can, for a peer that is only to be asked.
    pub fn fill(&mut self, workload: &Workload) -> Result<()> {
        let transaction = self.0.transaction()?;
        let mut statement = transaction.prepare(UPSERT)?;
        for (epc, shelf) in workload.reads() {
            statement.execute((epc.identity.key(), shelf, 1))?;
        }
        drop(statement);
        transaction.execute("CREATE INDEX places ON items (location)", ())?;
        Ok(transaction.commit()?)
    }

    pub fn count_by_place(&self) -> Result<Duration> {
        let started = Instant::now();
        let mut statement = self.0.prepare("SELECT count(*) FROM items GROUP BY location")?;
        statement.query_map((), |row| row.get::<_, i64>(0))?.sum::<Result<i64, _>>()?;
        Ok(started.elapsed())
    }

    /// One synced transaction for each batch. The peer is told whether the items are new, and so
    /// need a history row, and is spared finding out.
    pub fn load(&mut self, workload: &Workload, at: i64, is_new: bool) -> Result<Duration> {
        let rows: Vec<_> =
            workload.reads().map(|(epc, shelf)| (epc.identity.key(), shelf)).collect();
        let started = Instant::now();
        for batch in rows.chunks(BATCH_READS) {
            let transaction = self.0.transaction()?;
            for sql in [UPSERT].into_iter().chain(is_new.then_some(ARRIVAL)) {
                let mut statement = transaction.prepare(sql)?;
                for (key, shelf) in batch {
                    statement.execute((key, shelf, at))?;
                }
            }
            transaction.commit()?;
        }
        Ok(started.elapsed())
    }
}
