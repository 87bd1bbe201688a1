use std::path::Path;

use async_trait::async_trait;
use journal::sqlite::Database;
use search::Term;
use sqlx::Sqlite;

use super::session::{Connection, Dialect, Driver, Mode, Session};
use crate::store::{StoreError, StoreResult};

/// A large checkpoint rewrites most pages, and pays for each more than for its bytes.
const PAGE_BYTES: u32 = 16 << 10;

pub(super) async fn open(path: &Path) -> StoreResult<Database> {
    Database::open(path, super::migrations::SQLITE, PAGE_BYTES)
        .await
        .map_err(|error| StoreError(error.to_string()))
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

    fn has_several_tids(&self) -> &'static str {
        "details IS NOT NULL AND json_array_length(details, '$.tids') > 1"
    }

    fn detail(&self, field: &str) -> String {
        format!("(details ->> '{field}')")
    }

    fn has_words(&self, terms: &[Term]) -> (&'static str, String) {
        ("texts MATCH ?", super::texts::spell(terms, ["\"", "*", " OR ", " AND "]))
    }

    async fn tidy(&self) {
        self.fold_log().await.ok();
    }

    async fn close(&self) {
        self.close().await;
    }
}
