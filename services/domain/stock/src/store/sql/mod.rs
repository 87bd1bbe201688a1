//! The store in SQLite or PostgreSQL.

mod load;
mod migrations;
mod past;
mod postgres;
mod rows;
mod save;
mod session;
mod sqlite;
mod tables;
mod texts;
mod upkeep;

use std::{
    collections::HashMap,
    ops::{Range, RangeInclusive},
    path::Path as FilePath,
    sync::{
        Arc,
        atomic::{AtomicI64, AtomicU64, Ordering},
    },
};

use async_trait::async_trait;
use chrono::NaiveDate;
use epc::Identity;
use futures_util::{StreamExt, TryStreamExt, stream};
use overlay::Shard;
use search::Term;
use sqlx::{ConnectOptions, Connection, PgConnection, sqlite::SqliteConnectOptions};
use tokio::sync::{Semaphore, mpsc};
use uuid::Uuid;

use self::{
    rows::{ITEM_COLUMNS, ITEM_WIDTH, shard_value, string},
    session::{Driver, Mode, Row, Session, Statement, Value},
};
use super::{
    Checkpoint, Described, Exported, ForestRow, Loaded, Scan, Store, StoreError, StoreResult,
    Trace, TraceSink,
};
use crate::{
    Item, Key, RecordPage, RecordQuery, Timestamp, entry::Verdict, model::PastSighting, record,
};

/// Keeps a statement's values well below SQLite's limit of 32,766.
const ROWS_PER_STATEMENT: usize = 256;
/// The other connections are left to queries.
const LOOK_UPS_AT_ONCE: usize = 2;
/// Leaves connections for the applier and for short queries.
const MAX_LONG_READS: usize = 2;

pub(crate) struct SqlStore {
    driver: Box<dyn Driver>,
    /// How many checkpoints the database is known to have had.
    saves: AtomicI64,
    /// How many connections have been made, and how many had been when that was last checked.
    connections: Arc<AtomicU64>,
    checked: AtomicU64,
    long_reads: Semaphore,
}

/// Whose view a database is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Claim {
    pub journal: String,
    pub node: String,
}

impl SqlStore {
    pub async fn sqlite(path: &FilePath) -> StoreResult<Self> {
        Ok(Self::new(Box::new(sqlite::open(path).await?), Arc::default()))
    }

    pub async fn postgres(url: &str) -> StoreResult<Self> {
        let connections = Arc::<AtomicU64>::default();
        Ok(Self::new(Box::new(postgres::open(url, connections.clone()).await?), connections))
    }

    /// It changes nothing, and fails if there is no such database.
    pub async fn lacks_migrations(url: Option<&str>, path: &FilePath) -> StoreResult<bool> {
        const COUNT: &str = "SELECT count(*) FROM _sqlx_migrations";
        let (count, wanted): (i64, _) = match url {
            Some(url) => {
                let mut connection = PgConnection::connect(url).await?;
                (
                    sqlx::query_scalar(COUNT).fetch_one(&mut connection).await?,
                    migrations::POSTGRES.len(),
                )
            }
            None => {
                let failed = |error| StoreError(format!("cannot open {}: {error}", path.display()));
                let mut connection =
                    SqliteConnectOptions::new().filename(path).connect().await.map_err(failed)?;
                let count = sqlx::query_scalar(COUNT).fetch_one(&mut connection).await;
                connection.close().await?;
                (count.map_err(failed)?, migrations::SQLITE.len())
            }
        };
        Ok(count < wanted as i64)
    }

    fn new(driver: Box<dyn Driver>, connections: Arc<AtomicU64>) -> Self {
        let (saves, checked) = Default::default();
        Self { driver, saves, connections, checked, long_reads: Semaphore::new(MAX_LONG_READS) }
    }

    /// A server that was restored, or has failed over, may lack checkpoints. Nothing must be read
    /// from it then, or written on top. Short reads check that only after a new connection.
    async fn session(&self, mode: Mode) -> StoreResult<Box<dyn Session>> {
        let known = self.saves.load(Ordering::Acquire);
        let mut session = self.driver.session(mode).await?;
        let connections = self.connections.load(Ordering::Acquire);
        if mode != Mode::Read || connections != self.checked.load(Ordering::Acquire) {
            let select = Statement::new("SELECT saves FROM node", []);
            let saves = load::all(&mut *session, select, |row| rows::number::<i64>(row, 0))
                .await?
                .pop()
                .unwrap_or(0);
            if saves < known {
                self.checked.store(u64::MAX, Ordering::Release);
                return Err(StoreError(
                    "it has gone back to an earlier state; restart the node".into(),
                ));
            }
            self.saves.fetch_max(saves, Ordering::AcqRel);
            self.checked.store(connections, Ordering::Release);
        }
        Ok(session)
    }

    /// Gives a new database to `owner`, and tells whose the database is.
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

    async fn change(&self, statement: Statement) -> StoreResult<()> {
        let mut session = self.session(Mode::Write).await?;
        session.execute(statement).await?;
        session.commit().await
    }

    async fn select<T>(
        &self,
        select: Statement,
        read: fn(&dyn Row) -> StoreResult<T>,
    ) -> StoreResult<Vec<T>> {
        load::all(&mut *self.session(Mode::Read).await?, select, read).await
    }
}

fn by_keys(start: &str, identities: &[Identity]) -> Vec<Statement> {
    let select = |chunk: &[Identity]| {
        let keys = chunk.iter().map(|identity| Value::Bytes(identity.key())).collect();
        let recurs = [1, ROWS_PER_STATEMENT].contains(&chunk.len());
        Statement { recurs, ..Statement::with_list(start, keys, "") }
    };
    identities.chunks(ROWS_PER_STATEMENT).map(select).collect()
}

#[async_trait]
impl Store for SqlStore {
    async fn load(&self) -> StoreResult<Loaded> {
        self.index_texts().await?;
        load::load(&mut *self.session(Mode::Snapshot).await?).await
    }

    async fn forest(&self) -> StoreResult<Vec<ForestRow>> {
        let select = Statement::new("SELECT sequence, record FROM forest ORDER BY sequence", []);
        let read = |row: &dyn Row| {
            Ok(ForestRow { sequence: rows::number(row, 0)?, record: row.bytes(1)?.into() })
        };
        self.select(select, read).await
    }

    async fn save(&self, checkpoint: &Checkpoint) -> StoreResult<()> {
        let mut session = self.session(Mode::Checkpoint).await?;
        let saves = self.saves.load(Ordering::Acquire) + 1;
        save::save(&mut *session, checkpoint).await?;
        session.execute(Statement::new("UPDATE node SET saves = ?", [Value::Int(saves)])).await?;
        session.commit().await?;
        self.saves.fetch_max(saves, Ordering::AcqRel);
        Ok(())
    }

    async fn tidy(&self) {
        self.driver.tidy().await;
    }

    async fn items(&self, identities: &[Identity]) -> StoreResult<Vec<(Identity, Shard, Item)>> {
        let selects =
            by_keys(&format!("SELECT {ITEM_COLUMNS} FROM items WHERE key IN"), identities);
        let found = stream::iter(selects).map(|select| self.select(select, rows::item));
        found.buffer_unordered(LOOK_UPS_AT_ONCE).try_concat().await
    }

    async fn identities(&self, after: &[u8], limit: usize) -> StoreResult<Vec<Identity>> {
        let sql = "SELECT key FROM items WHERE key > ? ORDER BY key LIMIT ?";
        let select = Statement::new(sql, [Value::Bytes(after.into()), Value::Int(limit as i64)]);
        self.select(select, |row| rows::valid(Identity::from_key(row.bytes(0)?), "key")).await
    }

    async fn scan(&self, scan: Scan<'_>) -> StoreResult<Vec<(Identity, Shard, Item)>> {
        let mut conditions = vec!["key > ? AND key < ? AND location IS NOT NULL"];
        let mut values = vec![Value::Bytes(scan.after.into()), Value::Bytes(scan.before.into())];
        conditions.extend(scan.only_clashes.then(|| self.driver.has_several_tids()));
        if let Some(place) = scan.within {
            // `0` is the character after `/`, so this range is everything beneath the place.
            conditions.push("(location = ? OR location > ? AND location < ?)");
            values.extend(["", "/", "0"].map(|end| Value::Text(Some(format!("{place}{end}")))));
        }
        values.push(Value::Int(scan.limit as i64));
        let conditions = conditions.join(" AND ");
        let sql =
            format!("SELECT {ITEM_COLUMNS} FROM items WHERE {conditions} ORDER BY key LIMIT ?");
        self.select(Statement::new(sql, values), rows::item).await
    }

    async fn histories(&self, identities: &[Identity]) -> StoreResult<Vec<Vec<PastSighting>>> {
        let mut found: HashMap<Vec<u8>, Vec<PastSighting>> = HashMap::new();
        for select in
            by_keys("SELECT key, at, location, reason, basis FROM history WHERE key IN", identities)
        {
            let read = |row: &dyn Row| Ok((row.bytes(0)?.to_vec(), rows::past(row, 1)?));
            for (key, past) in self.select(select, read).await? {
                found.entry(key).or_default().extend(past);
            }
        }
        Ok(identities.iter().map(|it| found.remove(&it.key()).unwrap_or_default()).collect())
    }

    async fn history(
        &self,
        identity: &Identity,
        from: Timestamp,
        limit: usize,
    ) -> StoreResult<Vec<PastSighting>> {
        let sql = "SELECT at, location, reason, basis FROM history
                   WHERE key = ? AND at >= ? ORDER BY at LIMIT ?";
        let limit = Value::Int(limit.try_into().unwrap_or(i64::MAX));
        let select = Statement::new(sql, [Value::Bytes(identity.key()), Value::Int(from.0), limit]);
        Ok(self.select(select, |row| rows::past(row, 0)).await?.into_iter().flatten().collect())
    }

    async fn trace(&self, trace: Trace<'_>, take: TraceSink<'_>) -> StoreResult<()> {
        let _turn = self.long_reads.acquire().await;
        past::trace(&mut *self.session(Mode::Snapshot).await?, trace, take).await
    }

    async fn records(&self, shards: &[Shard], query: &RecordQuery) -> StoreResult<RecordPage> {
        past::records(&mut *self.session(Mode::Read).await?, shards, query).await
    }

    async fn texts(
        &self,
        terms: &[Term],
        numbers: Range<i64>,
        limit: usize,
    ) -> StoreResult<Vec<(i64, String)>> {
        self.find_texts(terms, numbers, limit).await
    }

    async fn described(&self, wanted: Described<'_>) -> StoreResult<Vec<(Identity, Shard, Item)>> {
        self.find_described(wanted).await
    }

    async fn expiries(&self) -> StoreResult<Option<RangeInclusive<NaiveDate>>> {
        self.find_expiries().await
    }

    async fn forget(
        &self,
        horizon: Timestamp,
        after: &[u8],
        rows: usize,
    ) -> StoreResult<Option<Vec<u8>>> {
        self.forget_some(horizon, after, rows).await
    }

    async fn verdict(&self, command: Uuid) -> StoreResult<Option<Verdict>> {
        let sql = "SELECT refusal FROM verdicts WHERE command = ?";
        let select = Statement::new(sql, [Value::Bytes(command.as_bytes().into())]);
        let read = |row: &dyn Row| {
            Ok(row.text(0)?.map_or(Verdict::Done, |it| Verdict::Refused(it.into())))
        };
        Ok(self.select(select, read).await?.pop())
    }

    async fn export(&self, shards: &[Shard], to: mpsc::Sender<Exported>) -> StoreResult<()> {
        let mut session = self.session(Mode::Snapshot).await?;
        let loaded = load::load(&mut *session).await?;
        to.send(Exported::Start(loaded)).await.ok();
        let numbers = || shards.iter().map(shard_value);
        let list = vec!["?"; shards.len()].join(",");
        // A record has the columns of an item, with no form, and its value in the place of `travel`.
        let sql = format!(
            "SELECT {ITEM_COLUMNS}, at, history.location, reason, basis
             FROM items LEFT JOIN history ON history.key = items.key WHERE slice IN ({list})
             UNION ALL SELECT key, slice, NULL, NULL, NULL, NULL, NULL, NULL, value,
               NULL, NULL, NULL, NULL, NULL
             FROM records WHERE slice IN ({list}) ORDER BY 2, 1"
        );
        let values = numbers().chain(numbers()).collect();
        let mut rows = session.rows(Statement { sql, values, recurs: false });
        while let Some(row) = rows.try_next().await? {
            let exported = if row.int(5)?.is_some() {
                let (identity, shard, item) = rows::item(&*row)?;
                Exported::Row(shard, identity, item, rows::past(&*row, ITEM_WIDTH)?)
            } else {
                let (key, value) = (Key(row.bytes(0)?.into()), row.bytes(8)?.to_vec().into());
                Exported::Record(record::Row { shard: Shard(rows::number(&*row, 1)?), key, value })
            };
            if to.send(exported).await.is_err() {
                break;
            }
        }
        Ok(())
    }

    async fn close(&self) {
        self.driver.close().await;
    }
}
