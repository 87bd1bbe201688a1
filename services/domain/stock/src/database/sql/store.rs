//! The [`Store`] seam in SQL.

use std::{
    collections::HashMap,
    ops::{Range, RangeInclusive},
};

use ::store::{
    Database, Key, Mode, ROWS_PER_STATEMENT, RecordPage, RecordQuery, RecordRow, RecordStore, Row,
    Statement, StoreResult, Value, number, valid,
};
use async_trait::async_trait;
use chrono::NaiveDate;
use epc::Identity;
use futures_util::{StreamExt, TryStreamExt, stream};
use model::{Item, PastSighting, Timestamp};
use overlay::Shard;
use search::Term;
use tokio::sync::mpsc;

use super::{
    dialect,
    handle::SqlStore,
    load, past,
    rows::{self, ITEM_COLUMNS, ITEM_WIDTH},
    save,
};
use crate::database::{
    Checkpoint, Described, Exported, ForestRow, Loaded, Scan, Store, Trace, TraceSink,
};

/// The other connections are left to queries.
const LOOK_UPS_AT_ONCE: usize = 2;

#[async_trait]
impl RecordStore for SqlStore {
    async fn records(&self, shards: &[Shard], query: &RecordQuery) -> StoreResult<RecordPage> {
        Database::records(self, shards, query).await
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
            Ok(ForestRow { sequence: number(row, 0)?, record: row.bytes(1)?.into() })
        };
        self.select(select, read).await
    }

    async fn save(&self, checkpoint: &Checkpoint) -> StoreResult<()> {
        let mut session = self.begin_checkpoint(&checkpoint.engine).await?;
        save::save(&mut *session, checkpoint).await?;
        self.commit_checkpoint(session, &checkpoint.engine).await
    }

    async fn tidy(&self) {
        Database::tidy(self).await;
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
        self.select(select, |row| valid(Identity::from_key(row.bytes(0)?), "key")).await
    }

    async fn scan(&self, scan: Scan<'_>) -> StoreResult<Vec<(Identity, Shard, Item)>> {
        let mut conditions = vec!["key > ? AND key < ? AND location IS NOT NULL"];
        let mut values = vec![Value::Bytes(scan.after.into()), Value::Bytes(scan.before.into())];
        conditions.extend(scan.only_clashes.then(|| dialect::has_several_tids(self.system())));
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

    async fn export(&self, shards: &[Shard], to: mpsc::Sender<Exported>) -> StoreResult<()> {
        let mut session = self.session(Mode::Snapshot).await?;
        let loaded = load::load(&mut *session).await?;
        to.send(Exported::Start(loaded)).await.ok();
        let numbers = || shards.iter().map(Value::from);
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
                Exported::Record(RecordRow { shard: Shard(number(&*row, 1)?), key, value })
            };
            if to.send(exported).await.is_err() {
                break;
            }
        }
        Ok(())
    }

    async fn close(&self) {
        Database::close(self).await;
    }
}
