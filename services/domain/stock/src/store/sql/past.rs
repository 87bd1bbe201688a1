//! Reads records, and what the queries about the past need.

use std::collections::BTreeSet;

use futures_util::TryStreamExt;
use overlay::Shard;

use super::{
    ROWS_PER_STATEMENT, load,
    rows::{self, ITEM_COLUMNS, ITEM_WIDTH},
    session::{Session, Statement, Value},
};
use crate::{
    Key, KeyRange, RecordPage, RecordQuery, Timestamp, ledger,
    store::{StoreResult, Trace, TraceSink, Traced},
};

/// Keeps a statement well below SQLite's limit of 500 joined selects.
const RANGES_PER_STATEMENT: usize = 200;
/// A statement runs on after its asker has gone, so none looks at more items than this.
const ITEMS_PER_STATEMENT: usize = 20_000;

/// They are our own numbers, and as values they would be too many.
fn in_shards(shards: &[Shard]) -> String {
    let numbers = Vec::from_iter(shards.iter().map(|shard| shard.0.to_string()));
    format!("slice IN ({})", if shards.is_empty() { "-1".into() } else { numbers.join(",") })
}

fn select(sql: String, values: Vec<Value>) -> Statement {
    Statement { sql, values, recurs: false }
}

fn bounds(range: &KeyRange) -> [Value; 2] {
    [&range.start, &range.end].map(|key| Value::Bytes(key.0.clone()))
}

fn select_records(shards: &[Shard], range: &KeyRange, end: &str) -> Statement {
    let shards = in_shards(shards);
    select(
        format!(
            "SELECT key, value, slice FROM records WHERE key >= ? AND key < ? AND {shards} {end}"
        ),
        bounds(range).into(),
    )
}

pub(super) async fn records(
    db: &mut dyn Session,
    shards: &[Shard],
    query: &RecordQuery,
) -> StoreResult<RecordPage> {
    // One more than the limit shows that the page is not the last.
    let (limit, direction) =
        (query.limit.min(1 << 30) + 1, if query.is_backwards { "DESC" } else { "ASC" });
    let order = format!(" ORDER BY key {direction}");
    let selects = match &query.ranges[..] {
        [range] => vec![select_records(shards, range, &format!("{order} LIMIT {limit}"))],
        _ => {
            let keys = first_keys(db, shards, query, limit).await?;
            let select = |keys: &[Vec<u8>]| {
                let keys = keys.iter().cloned().map(Value::Bytes).collect();
                Statement::with_list("SELECT key, value FROM records WHERE key IN", keys, &order)
            };
            keys.chunks(ROWS_PER_STATEMENT).map(select).collect()
        }
    };
    let (mut page, mut bytes) = (RecordPage::default(), 0);
    for select in selects {
        let mut rows = db.rows(select);
        while let Some(row) = rows.try_next().await? {
            if query.is_full(page.records.len(), bytes) {
                page.next = page.records.last().map(|(key, _)| key.clone());
                return Ok(page);
            }
            bytes += row.bytes(1)?.len();
            page.records.push((Key(row.bytes(0)?.into()), row.bytes(1)?.to_vec().into()));
        }
    }
    Ok(page)
}

/// In the query's order. Each range is a select of its own: given all in one condition and an
/// order, both databases would rather read the whole index than sort.
async fn first_keys(
    db: &mut dyn Session,
    shards: &[Shard],
    query: &RecordQuery,
    limit: usize,
) -> StoreResult<Vec<Vec<u8>>> {
    const SELECT: &str = "SELECT key, slice FROM records WHERE key >= ? AND key < ?";
    let mut keys = BTreeSet::new();
    for ranges in query.ranges.chunks(RANGES_PER_STATEMENT) {
        let sql = vec![SELECT; ranges.len()].join(" UNION ALL ");
        let mut rows = db.rows(select(sql, ranges.iter().flat_map(bounds).collect()));
        while let Some(row) = rows.try_next().await? {
            if shards.binary_search(&Shard(rows::number(&*row, 1)?)).is_ok() {
                keys.insert(row.bytes(0)?.to_vec());
            }
            if keys.len() > limit {
                if query.is_backwards {
                    keys.pop_first()
                } else {
                    keys.pop_last()
                };
            }
        }
    }
    Ok(if query.is_backwards { keys.into_iter().rev().collect() } else { Vec::from_iter(keys) })
}

pub(super) async fn trace(
    db: &mut dyn Session,
    trace: Trace<'_>,
    take: TraceSink<'_>,
) -> StoreResult<()> {
    let shards = in_shards(trace.shards);
    if trace.limit.is_none() {
        let mut tallies = db.rows(select(format!("{} WHERE {shards}", load::TALLIES), Vec::new()));
        while let Some(row) = tallies.try_next().await? {
            let (shard, key, count) = load::tally(&*row)?;
            take(shard, Traced::Tally(key, count))?;
        }
        drop(tallies);
        let later = ledger::lines_after(trace.moved_after);
        let mut lines = db.rows(select_records(trace.shards, &later, ""));
        while let Some(line) = lines.try_next().await? {
            take(
                Shard(rows::number(&*line, 2)?),
                Traced::Transfer(line.bytes(1)?.to_vec().into()),
            )?;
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
    let found = load::all(db, select, |row| Ok(row.bytes(0)?.to_vec())).await?.pop();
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
    let (mut rows, mut open) = (db.rows(select(sql, values.into())), None);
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
