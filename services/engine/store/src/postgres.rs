use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use async_trait::async_trait;
use sqlx::{
    ConnectOptions, PgPool, Postgres,
    migrate::MigrateError,
    postgres::{PgConnectOptions, PgPoolOptions},
};

use crate::{
    error::{StoreError, StoreResult},
    session::{Connection, Dialect, Driver, Mode, Session, System},
};

const MAX_CONNECTIONS: u32 = 6;
const MAX_CONNECT_TIME: Duration = Duration::from_secs(5);
/// The journal is trimmed once a checkpoint is committed, so that must mean that it is on disk.
const DURABLE_WRITE: &str = "BEGIN; SET LOCAL synchronous_commit = on";

/// It counts in `connections` each that it makes.
pub(crate) async fn open(
    migrations: &[(&'static str, &'static str)],
    url: &str,
    connections: Arc<AtomicU64>,
) -> StoreResult<PgPool> {
    // The URL may have a password in it, and so is never shown.
    let options: PgConnectOptions = (url.starts_with("postgres").then(|| url.parse().ok()))
        .flatten()
        .ok_or(StoreError::new("the database must be like postgres://USER@HOST/NAME"))?;
    let options = options.application_name("stockmesh").disable_statement_logging();
    let failed = |cause: &dyn ToString| {
        StoreError::new(format!(
            "cannot use PostgreSQL at {}: {}",
            options.get_host(),
            cause.to_string()
        ))
    };
    // A pool would try again until its time-out, and then not tell the cause.
    let connect = tokio::time::timeout(MAX_CONNECT_TIME, options.connect());
    let mut connection = connect.await.map_err(|it| failed(&it))?.map_err(|it| failed(&it))?;
    let encoding = sqlx::query_scalar("SHOW server_encoding").fetch_one(&mut connection);
    let encoding: String = encoding.await.map_err(|error| failed(&error))?;
    if encoding != "UTF8" {
        return Err(failed(&format!("the database's encoding is {encoding}, and must be UTF8")));
    }
    let pool = PgPoolOptions::new().max_connections(MAX_CONNECTIONS).after_connect(move |_, _| {
        connections.fetch_add(1, Ordering::AcqRel);
        Box::pin(async { Ok(()) })
    });
    let pool = pool.acquire_timeout(MAX_CONNECT_TIME).connect_lazy_with(options.clone());
    match journal::migrator(migrations).run(&pool).await {
        Ok(()) => Ok(pool),
        Err(MigrateError::VersionMissing(_)) => {
            Err(failed(&"it was written by a newer Stockmesh; upgrade to open it"))
        }
        Err(error) => Err(failed(&error)),
    }
}

impl Dialect for Postgres {
    fn spell(sql: String) -> String {
        let mut pieces = sql.split('?');
        let start = pieces.next().unwrap_or_default().to_owned();
        (1..).zip(pieces).fold(start, |sql, (number, piece)| sql + &format!("${number}{piece}"))
    }
}

#[async_trait]
impl Driver for PgPool {
    async fn session(&self, mode: Mode) -> StoreResult<Box<dyn Session>> {
        Ok(Box::new(match mode {
            Mode::Read => Connection::Plain(self.acquire().await?),
            Mode::Snapshot => Connection::Transaction(
                self.begin_with("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?,
            ),
            Mode::Write | Mode::Checkpoint => {
                Connection::Transaction(self.begin_with(DURABLE_WRITE).await?)
            }
        }))
    }

    fn system(&self) -> System {
        System::Postgres
    }

    async fn close(&self) {
        self.close().await;
    }
}
