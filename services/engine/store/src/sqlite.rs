use std::path::Path;

use async_trait::async_trait;
use journal::sqlite::Database;
use sqlx::Sqlite;

use crate::{
    error::{StoreError, StoreResult},
    session::{Connection, Dialect, Driver, Mode, Session, System},
};

/// A large checkpoint rewrites most pages, and pays for each more than for its bytes.
const PAGE_BYTES: u32 = 16 << 10;

pub(crate) async fn open(
    migrations: &[(&'static str, &'static str)],
    path: &Path,
) -> StoreResult<Database> {
    Database::open(path, migrations, PAGE_BYTES).await.map_err(StoreError::new)
}

impl Dialect for Sqlite {
    fn spell(sql: String) -> String {
        sql
    }
}

#[async_trait]
impl Driver for Database {
    async fn session(&self, mode: Mode) -> StoreResult<Box<dyn Session>> {
        Ok(Box::new(match mode {
            Mode::Read => Connection::Plain(self.readers().acquire().await?),
            Mode::Snapshot => Connection::Transaction(self.readers().begin().await?),
            Mode::Write => Connection::Transaction(self.begin().await?),
            Mode::Checkpoint => Connection::Transaction(self.begin_unfolded().await?),
        }))
    }

    fn system(&self) -> System {
        System::Sqlite
    }

    async fn tidy(&self) {
        self.fold_log().await.ok();
    }

    async fn close(&self) {
        self.close().await;
    }
}
