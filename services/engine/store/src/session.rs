//! The little that the SQL needs of a database, so that it is written once for both.

use async_trait::async_trait;
use futures_util::{StreamExt, TryStreamExt, stream::BoxStream};
use overlay::Shard;
use sqlx::{
    AssertSqlSafe, ColumnIndex, Database, Decode, Encode, Executor, IntoArguments, Transaction,
    Type, database::HasStatementCache, pool::PoolConnection, query::Query,
};

use crate::error::{StoreResult, valid};

/// Keeps a statement's values well below SQLite's limit of 32,766.
pub const ROWS_PER_STATEMENT: usize = 256;

/// For the few statements that the two spell differently.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum System {
    Sqlite,
    Postgres,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Each statement by itself.
    Read,
    /// All statements see the database at one moment.
    Snapshot,
    Write,
    /// A write that may leave some of its work to [`crate::Database::tidy`].
    Checkpoint,
}

#[async_trait]
pub(crate) trait Driver: Send + Sync {
    async fn session(&self, mode: Mode) -> StoreResult<Box<dyn Session>>;

    fn system(&self) -> System;

    async fn tidy(&self) {}

    async fn close(&self);
}

#[async_trait]
pub trait Session: Send {
    fn rows(&mut self, statement: Statement) -> BoxStream<'_, StoreResult<Box<dyn Row>>>;

    async fn execute(&mut self, statement: Statement) -> StoreResult<()>;

    async fn commit(self: Box<Self>) -> StoreResult<()>;
}

impl dyn Session + '_ {
    pub async fn all<T>(
        &mut self,
        select: Statement,
        read: fn(&dyn Row) -> StoreResult<T>,
    ) -> StoreResult<Vec<T>> {
        let (mut rows, mut found) = (self.rows(select), Vec::new());
        while let Some(row) = rows.try_next().await? {
            found.push(read(&*row)?);
        }
        Ok(found)
    }
}

pub trait Row: Send {
    fn int(&self, column: usize) -> StoreResult<Option<i64>>;
    fn real(&self, column: usize) -> StoreResult<Option<f64>>;
    fn text(&self, column: usize) -> StoreResult<Option<&str>>;
    fn optional_bytes(&self, column: usize) -> StoreResult<Option<&[u8]>>;

    fn bytes(&self, column: usize) -> StoreResult<&[u8]> {
        Ok(self.optional_bytes(column)?.unwrap_or_default())
    }
}

pub fn number<T: TryFrom<i64>>(row: &dyn Row, column: usize) -> StoreResult<T> {
    valid(row.int(column)?.and_then(|number| number.try_into().ok()), "number")
}

pub fn string(row: &dyn Row, column: usize) -> StoreResult<String> {
    valid(row.text(column)?.map(Into::into), "text")
}

/// Our own SQL, with a `?` for each value.
pub struct Statement {
    pub sql: String,
    pub values: Vec<Value>,
    /// Whether the same SQL will come again, and so is worth keeping prepared.
    pub recurs: bool,
}

/// A null has a type too, as PostgreSQL needs.
pub enum Value {
    Int(i64),
    Real(Option<f64>),
    Text(Option<String>),
    Bytes(Vec<u8>),
    OptionalBytes(Option<Vec<u8>>),
}

impl Statement {
    pub fn new(sql: impl Into<String>, values: impl Into<Vec<Value>>) -> Self {
        Self { sql: sql.into(), values: values.into(), recurs: true }
    }

    /// One that is not worth keeping prepared.
    pub fn once(sql: String, values: impl Into<Vec<Value>>) -> Self {
        Self { sql, values: values.into(), recurs: false }
    }

    /// `start`, and then the values as a list in parentheses.
    pub fn with_list(start: &str, values: Vec<Value>, end: &str) -> Self {
        let sql = format!("{start} ({}){end}", vec!["?"; values.len()].join(","));
        Self { sql, values, recurs: false }
    }
}

impl From<&Shard> for Value {
    fn from(shard: &Shard) -> Self {
        Self::Int(shard.0.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Some(text).into()
    }
}

impl From<Option<&str>> for Value {
    fn from(text: Option<&str>) -> Self {
        Self::Text(text.map(Into::into))
    }
}

pub(crate) trait Dialect: Database + HasStatementCache {
    /// The SQL with the database's own marks for values.
    fn spell(sql: String) -> String;
}

pub(crate) enum Connection<DB: Database> {
    Plain(PoolConnection<DB>),
    Transaction(Transaction<'static, DB>),
}

impl<DB: Database> Connection<DB> {
    fn raw(&mut self) -> &mut DB::Connection {
        match self {
            Self::Plain(connection) => connection,
            Self::Transaction(transaction) => transaction,
        }
    }
}

/// A type that the database can be given.
pub(crate) trait Column<DB: Database>: for<'q> Encode<'q, DB> + Type<DB> {}

impl<DB: Database, T: for<'q> Encode<'q, DB> + Type<DB>> Column<DB> for T {}

fn query<DB: Dialect>(statement: Statement) -> Query<'static, DB, DB::Arguments>
where
    i64: Column<DB>,
    Option<f64>: Column<DB>,
    Option<String>: Column<DB>,
    Option<Vec<u8>>: Column<DB>,
{
    let query = sqlx::query(AssertSqlSafe(DB::spell(statement.sql))).persistent(statement.recurs);
    statement.values.into_iter().fold(query, |query, value| match value {
        Value::Int(number) => query.bind(number),
        Value::Real(number) => query.bind(number),
        Value::Text(text) => query.bind(text),
        Value::Bytes(bytes) => query.bind(Some(bytes)),
        Value::OptionalBytes(bytes) => query.bind(bytes),
    })
}

#[async_trait]
impl<DB: Dialect> Session for Connection<DB>
where
    for<'c> &'c mut DB::Connection: Executor<'c, Database = DB>,
    DB::Arguments: IntoArguments<DB>,
    DB::Row: Row,
    i64: Column<DB>,
    Option<f64>: Column<DB>,
    Option<String>: Column<DB>,
    Option<Vec<u8>>: Column<DB>,
{
    fn rows(&mut self, statement: Statement) -> BoxStream<'_, StoreResult<Box<dyn Row>>> {
        query(statement).fetch(self.raw()).map_ok(|row| Box::new(row) as _).err_into().boxed()
    }

    async fn execute(&mut self, statement: Statement) -> StoreResult<()> {
        Ok(query(statement).execute(self.raw()).await.map(drop)?)
    }

    async fn commit(self: Box<Self>) -> StoreResult<()> {
        match *self {
            Self::Plain(_) => Ok(()),
            Self::Transaction(transaction) => Ok(transaction.commit().await?),
        }
    }
}

impl<R: sqlx::Row> Row for R
where
    usize: ColumnIndex<R>,
    i64: for<'r> Decode<'r, R::Database> + Type<R::Database>,
    f64: for<'r> Decode<'r, R::Database> + Type<R::Database>,
    for<'r> &'r str: Decode<'r, R::Database> + Type<R::Database>,
    for<'r> &'r [u8]: Decode<'r, R::Database> + Type<R::Database>,
{
    fn int(&self, column: usize) -> StoreResult<Option<i64>> {
        Ok(self.try_get(column)?)
    }

    fn real(&self, column: usize) -> StoreResult<Option<f64>> {
        Ok(self.try_get(column)?)
    }

    fn text(&self, column: usize) -> StoreResult<Option<&str>> {
        Ok(self.try_get(column)?)
    }

    fn optional_bytes(&self, column: usize) -> StoreResult<Option<&[u8]>> {
        Ok(self.try_get(column)?)
    }
}
