use std::{ops::Deref, path::Path};

use store::{Database, StoreResult};
use tokio::sync::Semaphore;

use super::schema::SCHEMA;

/// Leaves connections for checkpoints and for short queries.
const MAX_LONG_READS: usize = 2;

pub(crate) struct SqlStore {
    database: Database,
    pub(super) long_reads: Semaphore,
}

impl SqlStore {
    pub async fn sqlite(path: &Path) -> StoreResult<Self> {
        Database::sqlite(&SCHEMA, path).await.map(Self::new)
    }

    pub async fn postgres(url: &str) -> StoreResult<Self> {
        Database::postgres(&SCHEMA, url).await.map(Self::new)
    }

    fn new(database: Database) -> Self {
        Self { database, long_reads: Semaphore::new(MAX_LONG_READS) }
    }
}

impl Deref for SqlStore {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.database
    }
}
