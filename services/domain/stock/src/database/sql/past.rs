//! Reads what the queries about the past need.

use futures_util::TryStreamExt;
use model::Timestamp;
use overlay::Shard;
use store::{Session, Statement, StoreResult, Value, in_shards, number, select_records};

use super::{
    load,
    rows::{self, ITEM_COLUMNS, ITEM_WIDTH},
};
use crate::{
    database::{Trace, TraceSink, Traced},
    ledger,
};

/// A statement runs on after its asker has gone, so none looks at more items than this.
const ITEMS_PER_STATEMENT: usize = 20_000;

pub(super) async fn trace(
    db: &mut dyn Session,
    trace: Trace<'_>,
    take: TraceSink<'_>,
) -> StoreResult<()> {
    let shards = in_shards(trace.shards);
    if trace.limit.is_none() {
        let mut tallies = db.rows(Statement::once(format!("{} WHERE {shards}", load::TALLIES), []));
        while let Some(row) = tallies.try_next().await? {
            let (shard, key, count) = load::tally(&*row)?;
            take(shard, Traced::Tally(key, count))?;
        }
        drop(tallies);
        let later = ledger::lines_after(trace.moved_after);
        let mut lines = db.rows(select_records(trace.shards, &later, ""));
        while let Some(line) = lines.try_next().await? {
            take(Shard(number(&*line, 2)?), Traced::Transfer(line.bytes(1)?.to_vec().into()))?;
        }
    }
    for (mut start, end) in trace.ranges.iter().cloned() {
        let mut wanted = trace.limit.unwrap_or(usize::MAX);
        while wanted > 0 && start < end {
            let stop = end_of_stretch(db, &start, &end).await?;
            let keys = [std::mem::replace(&mut start, stop.clone()), stop];
            wanted -= trace_items(db, &shards, keys, trace.moved_after, wanted, take).await?;
        }
    }
    Ok(())
}

/// Where the next statement's items end.
async fn end_of_stretch(db: &mut dyn Session, start: &[u8], end: &[u8]) -> StoreResult<Vec<u8>> {
    let sql = format!(
        "SELECT key FROM items WHERE key >= ? AND key < ?
         ORDER BY key LIMIT 1 OFFSET {ITEMS_PER_STATEMENT}"
    );
    let select = Statement::new(sql, [start, end].map(|key| Value::Bytes(key.into())));
    let found = db.all(select, |row| Ok(row.bytes(0)?.to_vec())).await?.pop();
    Ok(found.unwrap_or_else(|| end.into()))
}

/// Hands over the first items between two keys that moved after a time, and counts them.
async fn trace_items(
    db: &mut dyn Session,
    shards: &str,
    [start, end]: [Vec<u8>; 2],
    time: Timestamp,
    limit: usize,
    take: TraceSink<'_>,
) -> StoreResult<usize> {
    let limit = limit.min(ITEMS_PER_STATEMENT);
    // A container may have taken an item away and back between two of the item's own reads.
    let sql = format!(
        "SELECT {ITEM_COLUMNS}, at, history.location, reason, basis FROM (
             SELECT * FROM items WHERE key >= ? AND key < ? AND {shards}
             AND (first_at > ? OR travel IS NOT NULL AND last_at > ?) ORDER BY key LIMIT {limit}
         ) AS items LEFT JOIN history ON history.key = items.key ORDER BY items.key"
    );
    let values = [Value::Bytes(start), Value::Bytes(end), Value::Int(time.0), Value::Int(time.0)];
    let (mut rows, mut open) = (db.rows(Statement::once(sql, values)), None);
    let (mut open_key, mut count) = (Vec::new(), 0);
    while let Some(row) = rows.try_next().await? {
        if row.bytes(0)? != open_key {
            let (identity, shard, item) = rows::item(&*row)?;
            open.replace((shard, Traced::Item(identity, item, Vec::new())))
                .map(|(shard, it)| take(shard, it))
                .transpose()?;
            row.bytes(0)?.clone_into(&mut open_key);
            count += 1;
        }
        if let Some((_, Traced::Item(.., history))) = &mut open {
            history.extend(rows::past(&*row, ITEM_WIDTH)?);
        }
    }
    open.map(|(shard, it)| take(shard, it)).transpose()?;
    Ok(count)
}
