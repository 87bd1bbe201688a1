//! Reads records, and what the questions about the past need.

use futures_util::TryStreamExt;
use overlay::Slice;

use super::{
    load,
    rows::{self, ITEM_COLUMNS, ITEM_WIDTH},
    session::{Session, Statement, Value},
};
use crate::{
    Key, KeyRange, RecordPage, RecordQuery, ledger,
    store::{StoreResult, Trace, TraceSink, Traced},
};

/// Keeps a condition well below SQLite's limit on its depth.
const RANGES_PER_STATEMENT: usize = 200;

/// They are our own numbers, and as values they would be too many.
fn in_slices(slices: &[Slice]) -> String {
    let numbers = Vec::from_iter(slices.iter().map(|slice| slice.0.to_string()));
    format!("slice IN ({})", if slices.is_empty() { "-1".into() } else { numbers.join(",") })
}

fn select(sql: String, values: Vec<Value>) -> Statement {
    Statement { sql, values, recurs: false }
}

fn select_records(slices: &[Slice], ranges: &[KeyRange], end: &str) -> Statement {
    let within = vec!["key >= ? AND key < ?"; ranges.len()].join(" OR ");
    let bounds = ranges.iter().flat_map(|range| [&range.start, &range.end]);
    let slices = in_slices(slices);
    select(
        format!("SELECT key, value, slice FROM records WHERE ({within}) AND {slices} {end}"),
        bounds.map(|key| Value::Bytes(key.0.clone())).collect(),
    )
}

pub(super) async fn records(
    db: &mut dyn Session,
    slices: &[Slice],
    query: &RecordQuery,
) -> StoreResult<RecordPage> {
    let direction = if query.is_backwards { "DESC" } else { "ASC" };
    let end = format!("ORDER BY key {direction} LIMIT {}", query.limit.min(1 << 30) + 1);
    let mut all = RecordPage::default();
    for ranges in query.ranges.chunks(RANGES_PER_STATEMENT) {
        let (mut page, mut bytes) = (RecordPage::default(), 0);
        let mut rows = db.rows(select_records(slices, ranges, &end));
        while let Some(row) = rows.try_next().await? {
            if query.is_full(page.records.len(), bytes) {
                page.next = page.records.last().map(|(key, _)| key.clone());
                break;
            }
            bytes += row.bytes(1)?.len();
            page.records.push((Key(row.bytes(0)?.into()), row.bytes(1)?.to_vec().into()));
        }
        all.merge(page, query);
    }
    Ok(all)
}

pub(super) async fn trace(
    db: &mut dyn Session,
    trace: Trace<'_>,
    take: TraceSink<'_>,
) -> StoreResult<()> {
    let (slices, time) = (in_slices(trace.slices), trace.moved_after);
    if trace.limit.is_none() {
        let tallies = select(format!("{} WHERE {slices}", load::TALLIES), Vec::new());
        for (slice, key, count) in load::all(db, tallies, load::tally).await? {
            take(slice, Traced::Tally(key, count))?;
        }
        let mut lines = db.rows(select_records(trace.slices, &[ledger::lines_after(time)], ""));
        while let Some(line) = lines.try_next().await? {
            take(
                Slice(rows::number(&*line, 2)?),
                Traced::Transfer(line.bytes(1)?.to_vec().into()),
            )?;
        }
    }
    let limit = trace.limit.map(|limit| format!("ORDER BY key LIMIT {limit}")).unwrap_or_default();
    // A container may have taken an item away and back between two of the item's own reads.
    let sql = format!(
        "SELECT {ITEM_COLUMNS}, at, history.location, reason FROM (
           SELECT * FROM items WHERE key >= ? AND key < ? AND {slices}
           AND (first_at > ? OR travel IS NOT NULL AND last_at > ?) {limit}
         ) AS items LEFT JOIN history ON history.key = items.key ORDER BY items.key"
    );
    for (start, end) in trace.ranges.iter().cloned() {
        let values =
            [Value::Bytes(start), Value::Bytes(end), Value::Int(time.0), Value::Int(time.0)];
        let (mut rows, mut open) = (db.rows(select(sql.clone(), values.into())), None);
        let mut open_key = Vec::new();
        while let Some(row) = rows.try_next().await? {
            if row.bytes(0)? != open_key {
                let (identity, slice, item) = rows::item(&*row)?;
                open.replace((slice, Traced::Item(identity, item, Vec::new())))
                    .map(|(slice, it)| take(slice, it))
                    .transpose()?;
                row.bytes(0)?.clone_into(&mut open_key);
            }
            if let Some((_, Traced::Item(.., history))) = &mut open {
                history.extend(rows::past(&*row, ITEM_WIDTH)?);
            }
        }
        open.map(|(slice, it)| take(slice, it)).transpose()?;
    }
    Ok(())
}
