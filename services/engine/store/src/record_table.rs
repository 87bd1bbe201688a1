//! The records in SQL.

use std::collections::BTreeSet;

use futures_util::TryStreamExt;
use overlay::Shard;

use crate::{
    error::StoreResult,
    record::{Key, KeyRange, RecordPage, RecordQuery},
    session::{ROWS_PER_STATEMENT, Session, Statement, Value, number},
    table::Table,
};

/// Keeps a statement well below SQLite's limit of 500 joined selects.
const RANGES_PER_STATEMENT: usize = 200;

pub(crate) const RECORDS: Table =
    Table { name: "records", kinds: "bib", key: &["key"], rest: &["slice", "value"] };

/// A condition on the column `slice`, which holds a row's shard. As values they would be too many.
pub fn in_shards(shards: &[Shard]) -> String {
    let numbers = Vec::from_iter(shards.iter().map(|shard| shard.0.to_string()));
    format!("slice IN ({})", if shards.is_empty() { "-1".into() } else { numbers.join(",") })
}

fn bounds(range: &KeyRange) -> [Value; 2] {
    [&range.start, &range.end].map(|key| Value::Bytes(key.0.clone()))
}

/// Its columns are the key, the value and the shard. `end` follows its conditions.
pub fn select_records(shards: &[Shard], range: &KeyRange, end: &str) -> Statement {
    let shards = in_shards(shards);
    Statement::once(
        format!(
            "SELECT key, value, slice FROM records WHERE key >= ? AND key < ? AND {shards} {end}"
        ),
        bounds(range),
    )
}

pub(crate) async fn records(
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
        let mut rows =
            db.rows(Statement::once(sql, Vec::from_iter(ranges.iter().flat_map(bounds))));
        while let Some(row) = rows.try_next().await? {
            if shards.binary_search(&Shard(number(&*row, 1)?)).is_ok() {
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
