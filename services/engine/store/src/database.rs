use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicI64, AtomicU64, Ordering},
    },
};

use async_trait::async_trait;
use journal::Position;
use overlay::Shard;
use sqlx::{ConnectOptions, Connection, PgConnection, sqlite::SqliteConnectOptions};

use crate::{
    checkpoint::{Checkpoint, Stored},
    error::{StoreError, StoreResult, valid},
    postgres,
    record::{RecordPage, RecordQuery, RecordStore},
    record_table::{self, RECORDS},
    session::{Driver, Mode, Row, Session, Statement, System, Value, number, string},
    sqlite,
    table::Table,
};

/// What a domain keeps in the database. Its migrations make the tables `node` and `records` too.
pub struct Schema {
    /// Names and scripts, in order.
    pub sqlite: &'static [(&'static str, &'static str)],
    pub postgres: &'static [(&'static str, &'static str)],
    /// The domain's own. They are copied with the database, and emptied when it starts over.
    pub tables: &'static [Table],
}

pub struct Database {
    driver: Box<dyn Driver>,
    schema: &'static Schema,
    /// How many checkpoints the database is known to have had.
    saves: AtomicI64,
    /// How many connections have been made, and how many had been when that was last checked.
    connections: Arc<AtomicU64>,
    checked: AtomicU64,
}

/// Whose view a database is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Claim {
    pub journal: String,
    pub node: String,
}

impl Schema {
    /// It changes nothing, and fails if there is no such database.
    pub async fn is_ahead_of(&self, url: Option<&str>, path: &Path) -> StoreResult<bool> {
        const COUNT: &str = "SELECT count(*) FROM _sqlx_migrations";
        if let Some(url) = url {
            let mut connection = PgConnection::connect(url).await?;
            let count: i64 = sqlx::query_scalar(COUNT).fetch_one(&mut connection).await?;
            return Ok(count < self.postgres.len() as i64);
        }
        let failed = |error| StoreError::new(format!("cannot open {}: {error}", path.display()));
        let mut connection =
            SqliteConnectOptions::new().filename(path).connect().await.map_err(failed)?;
        let count = sqlx::query_scalar::<_, i64>(COUNT).fetch_one(&mut connection).await;
        connection.close().await?;
        Ok(count.map_err(failed)? < self.sqlite.len() as i64)
    }

    fn all_tables(&self) -> Vec<&Table> {
        self.tables.iter().chain([&RECORDS]).collect()
    }
}

impl Database {
    pub async fn sqlite(schema: &'static Schema, path: &Path) -> StoreResult<Self> {
        Ok(Self::new(Box::new(sqlite::open(schema.sqlite, path).await?), schema, Arc::default()))
    }

    pub async fn postgres(schema: &'static Schema, url: &str) -> StoreResult<Self> {
        let connections = Arc::<AtomicU64>::default();
        let pool = postgres::open(schema.postgres, url, connections.clone()).await?;
        Ok(Self::new(Box::new(pool), schema, connections))
    }

    fn new(driver: Box<dyn Driver>, schema: &'static Schema, connections: Arc<AtomicU64>) -> Self {
        let (saves, checked) = Default::default();
        Self { driver, schema, saves, connections, checked }
    }

    pub fn system(&self) -> System {
        self.driver.system()
    }

    /// A server that was restored, or has failed over, may lack checkpoints. Nothing must be read
    /// from it then, or written on top. Short reads check that only after a new connection.
    pub async fn session(&self, mode: Mode) -> StoreResult<Box<dyn Session>> {
        let known = self.saves.load(Ordering::Acquire);
        let mut session = self.driver.session(mode).await?;
        let connections = self.connections.load(Ordering::Acquire);
        if mode != Mode::Read || connections != self.checked.load(Ordering::Acquire) {
            let select = Statement::new("SELECT saves FROM node", []);
            let saves = session.all(select, |row| number::<i64>(row, 0)).await?.pop().unwrap_or(0);
            if saves < known {
                self.checked.store(u64::MAX, Ordering::Release);
                return Err(StoreError::new(
                    "it has gone back to an earlier state; restart the node",
                ));
            }
            self.saves.fetch_max(saves, Ordering::AcqRel);
            self.checked.store(connections, Ordering::Release);
        }
        Ok(session)
    }

    /// Gives a new database to `claim`, and tells whose the database is.
    pub async fn claim(&self, claim: &Claim) -> StoreResult<Claim> {
        let read = |row: &dyn Row| Ok(Claim { journal: string(row, 0)?, node: string(row, 1)? });
        loop {
            let select = Statement::new("SELECT journal, name FROM node", []);
            if let Some(claim) = self.select(select, read).await?.pop() {
                return Ok(claim);
            }
            let insert =
                "INSERT INTO node SELECT ?, ?, 0, NULL, 0 WHERE NOT EXISTS (SELECT * FROM node)";
            self.change(Statement::new(insert, [(*claim.journal).into(), (*claim.node).into()]))
                .await?;
        }
    }

    pub async fn rename(&self, node: &str) -> StoreResult<()> {
        self.change(Statement::new("UPDATE node SET name = ?", [node.into()])).await
    }

    pub async fn change(&self, statement: Statement) -> StoreResult<()> {
        let mut session = self.session(Mode::Write).await?;
        session.execute(statement).await?;
        session.commit().await
    }

    pub async fn select<T>(
        &self,
        select: Statement,
        read: fn(&dyn Row) -> StoreResult<T>,
    ) -> StoreResult<Vec<T>> {
        self.session(Mode::Read).await?.all(select, read).await
    }

    /// How far the database has come, as a session sees it.
    pub async fn stored(session: &mut dyn Session) -> StoreResult<Stored> {
        let read = |row: &dyn Row| {
            let shards = row.text(1)?.map(serde_json::from_str).transpose()?;
            Ok(Stored { position: Position(number(row, 0)?), shards })
        };
        let select = Statement::new("SELECT position, slices FROM node", []);
        valid(session.all(select, read).await?.pop(), "node")
    }

    /// Starts to write a sorted checkpoint. The domain adds its rows, and then has it committed.
    pub async fn begin_checkpoint(&self, checkpoint: &Checkpoint) -> StoreResult<Box<dyn Session>> {
        let mut db = self.session(Mode::Checkpoint).await?;
        if checkpoint.starts_over {
            for table in self.schema.all_tables() {
                db.execute(Statement::new(format!("DELETE FROM {}", table.name), [])).await?;
            }
        }
        RECORDS
            .upsert_all(&mut *db, &checkpoint.records, |row| {
                [
                    Value::Bytes(row.key.0.clone()),
                    (&row.shard).into(),
                    Value::Bytes(row.value.to_vec()),
                ]
            })
            .await?;
        if !checkpoint.dropped.is_empty() {
            let shards = checkpoint.dropped.iter().map(Value::from).collect();
            db.execute(Statement::with_list("DELETE FROM records WHERE slice IN", shards, ""))
                .await?;
        }
        Ok(db)
    }

    /// Returns once all of it is on disk.
    pub async fn commit_checkpoint(
        &self,
        mut db: Box<dyn Session>,
        checkpoint: &Checkpoint,
    ) -> StoreResult<()> {
        let saves = self.saves.load(Ordering::Acquire) + 1;
        let stored = Stored { position: checkpoint.position, shards: checkpoint.shards.clone() };
        db.execute(note_stored(stored, saves)?).await?;
        db.commit().await?;
        self.saves.fetch_max(saves, Ordering::AcqRel);
        Ok(())
    }

    /// Does the work that a checkpoint has put off so as to end sooner.
    pub async fn tidy(&self) {
        self.driver.tidy().await;
    }

    /// Fills a new database with what this one has at one moment, and tells its position.
    pub async fn copy_to(&self, target: &Self) -> StoreResult<Position> {
        let (mut from, mut to) =
            (self.session(Mode::Snapshot).await?, target.session(Mode::Write).await?);
        let stored = Self::stored(&mut *from).await?;
        for table in self.schema.all_tables() {
            table.copy(&mut *from, &mut *to).await?;
        }
        let position = stored.position;
        to.execute(note_stored(stored, target.saves.load(Ordering::Acquire))?).await?;
        to.commit().await.map(|()| position)
    }

    pub async fn close(&self) {
        self.driver.close().await;
    }
}

fn note_stored(Stored { position, shards }: Stored, saves: i64) -> StoreResult<Statement> {
    let shards = shards.as_ref().map(serde_json::to_string).transpose()?;
    Ok(Statement::new(
        "UPDATE node SET position = ?, slices = coalesce(?, slices), saves = ?",
        [Value::Int(position.0 as i64), Value::Text(shards), Value::Int(saves)],
    ))
}

#[async_trait]
impl RecordStore for Database {
    async fn records(&self, shards: &[Shard], query: &RecordQuery) -> StoreResult<RecordPage> {
        record_table::records(&mut *self.session(Mode::Read).await?, shards, query).await
    }
}
