use std::collections::BTreeSet;

use epc::Identity;
use overlay::Shard;
use xmltree::forest::ForestRecord;

use super::{
    ROWS_PER_STATEMENT,
    rows::{product_value, shard_value, tag_values, travel_value},
    session::{
        Session, Statement,
        Value::{self, Bytes, Int, Real},
    },
    tables::{self, Table},
};
use crate::{
    DocumentName, Path,
    entry::Verdict,
    model::Amendment,
    store::{Change, Checkpoint, StoreResult},
    text::texts,
};

/// With many more, a planner may rather scan the table.
const ERASURES_PER_STATEMENT: usize = 16;
/// Each is followed by a list of shards, and then by its second part.
const DROPS: [(&str, &str); 4] = [
    ("DELETE FROM history WHERE key IN (SELECT key FROM items WHERE slice IN", ")"),
    ("DELETE FROM items WHERE slice IN", ""),
    ("DELETE FROM tallies WHERE slice IN", ""),
    ("DELETE FROM records WHERE slice IN", ""),
];

pub(super) async fn save(db: &mut dyn Session, checkpoint: &Checkpoint) -> StoreResult<()> {
    let all = tables::ALL.map(|table| table.name).into_iter().chain(["texts"]);
    for table in all.filter(|_| checkpoint.starts_over) {
        db.execute(Statement::new(format!("DELETE FROM {table}"), [])).await?;
    }
    for change in &checkpoint.changes {
        db.execute(statement(change)).await?;
    }
    for (command, verdict) in &checkpoint.verdicts {
        let refusal = match verdict {
            Verdict::Done => None,
            Verdict::Refused(refusal) => Some(refusal.as_str()),
        };
        let key = vec![Bytes(command.as_bytes().into())];
        db.execute(tables::VERDICTS.set(key, Some(vec![refusal.into()]))).await?;
    }
    super::texts::save(db, texts(&checkpoint.changes, &checkpoint.lots)).await?;
    save_shards(db, checkpoint).await?;
    let rows = &checkpoint.forest_rows;
    upsert(db, tables::FOREST, rows, |row| [Int(row.sequence as i64), Bytes(row.record.clone())])
        .await?;
    if let Some(image) = rows.iter().rfind(|row| ForestRecord::is_image(&row.record)) {
        db.execute(Statement::new(
            "DELETE FROM forest WHERE sequence < ?",
            [Int(image.sequence as i64)],
        ))
        .await?;
    }
    for (start, end) in DROPS.into_iter().filter(|_| !checkpoint.dropped.is_empty()) {
        let shards = checkpoint.dropped.iter().map(shard_value).collect();
        db.execute(Statement::with_list(start, shards, end)).await?;
    }
    let shards = checkpoint.shards.as_ref().map(serde_json::to_string).transpose()?;
    let update = "UPDATE node SET position = ?, slices = coalesce(?, slices)";
    db.execute(Statement::new(update, [Int(checkpoint.position.0 as i64), Value::Text(shards)]))
        .await
}

async fn save_shards(db: &mut dyn Session, checkpoint: &Checkpoint) -> StoreResult<()> {
    upsert(db, tables::ITEMS, &checkpoint.items, |(identity, shard, item)| {
        let details = item.details.as_ref().and_then(|details| serde_json::to_string(details).ok());
        [
            Bytes(identity.key()),
            shard_value(shard),
            text(&item.location).into(),
            Int(item.first_at.0),
            Int(item.last_at.0),
            Int(item.form.code().into()),
            Int(item.form_at.0),
            Value::Text(details),
            travel_value(item),
            Int(item.marks.code().into()),
        ]
    })
    .await?;
    save_history(db, checkpoint).await?;
    upsert(db, tables::RECORDS, &checkpoint.records, |row| {
        [Bytes(row.key.0.clone()), shard_value(&row.shard), Bytes(row.value.to_vec())]
    })
    .await?;
    upsert(db, tables::TALLIES, &checkpoint.tallies, |(shard, key, count)| {
        let [scheme, form] = tag_values(key.tag);
        [
            shard_value(shard),
            product_value(key.product),
            key.location.as_str().into(),
            scheme,
            form,
            Int(*count as i64),
        ]
    })
    .await?;
    let emptied: BTreeSet<&Shard> =
        checkpoint.tallies.iter().filter(|(.., count)| *count == 0).map(|(at, ..)| at).collect();
    if emptied.is_empty() {
        return Ok(());
    }
    let shards = emptied.into_iter().map(shard_value).collect();
    db.execute(Statement::with_list("DELETE FROM tallies WHERE count = 0 AND slice IN", shards, ""))
        .await
}

async fn save_history(db: &mut dyn Session, checkpoint: &Checkpoint) -> StoreResult<()> {
    fn key((identity, amendment): &(Identity, Amendment)) -> [Value; 3] {
        let past = amendment.sighting();
        [Bytes(identity.key()), Int(past.at.0), text(&past.location).unwrap_or_default().into()]
    }
    let (added, erased): (Vec<_>, Vec<_>) =
        checkpoint.history.iter().partition(|(_, it)| matches!(it, Amendment::Add(_)));
    for rows in erased.chunks(ERASURES_PER_STATEMENT) {
        let any = vec!["key = ? AND at = ? AND location = ?"; rows.len()].join(" OR ");
        let values = Vec::from_iter(rows.iter().flat_map(|row| key(row)));
        let delete = Statement::new(format!("DELETE FROM history WHERE {any}"), values);
        db.execute(Statement { recurs: rows.len() == ERASURES_PER_STATEMENT, ..delete }).await?;
    }
    upsert(db, tables::HISTORY, &added, |row| {
        let ([identity, at, location], past) = (key(row), row.1.sighting());
        [identity, at, location, past.reason.as_deref().into(), Int(u8::from(past.basis).into())]
    })
    .await
}

/// Writes many rows to a statement, since each statement is a round trip.
async fn upsert<T, const WIDTH: usize>(
    db: &mut dyn Session,
    table: Table,
    rows: &[T],
    values: fn(&T) -> [Value; WIDTH],
) -> StoreResult<()> {
    for chunk in rows.chunks(ROWS_PER_STATEMENT) {
        let statement = table.upsert(chunk.iter().flat_map(values).collect());
        db.execute(Statement { recurs: chunk.len() == ROWS_PER_STATEMENT, ..statement }).await?;
    }
    Ok(())
}

fn text(path: &Option<Path>) -> Option<&str> {
    path.as_ref().map(Path::as_str)
}

fn statement(change: &Change) -> Statement {
    let key = |gtin: &epc::Gtin| vec![product_value(Some(*gtin))];
    match change {
        Change::Product(gtin, product) => tables::PRODUCTS.set(
            key(gtin),
            product.as_ref().map(|it| {
                vec![it.name.as_str().into(), it.sku.as_deref().into(), text(&it.family).into()]
            }),
        ),
        Change::Price(gtin, price) => tables::PRICES.set(
            key(gtin),
            price.as_ref().map(|it| {
                vec![Int(it.minor_units as i64), Int(it.decimals.into()), it.currency().into()]
            }),
        ),
        Change::Sighted(gtin) => tables::SIGHTED.upsert(key(gtin)),
        Change::Bound(gtin) => tables::BOUND.upsert(key(gtin)),
        Change::Site(name, site) => tables::SITES.set(
            vec![name.as_str().into()],
            site.as_ref().map(|it| vec![text(&it.region).into(), Real(it.lat), Real(it.lon)]),
        ),
        Change::Token(name, token) => tables::TOKENS.set(
            vec![name.as_str().into()],
            (token.as_ref()).map(|it| {
                vec![it.role.name().into(), Bytes(it.sha256.into()), Int(it.created_at.0)]
            }),
        ),
        Change::Document(DocumentName { kind, name }, text) => tables::DOCUMENTS.set(
            vec![kind.as_str().into(), name.as_str().into()],
            text.as_deref().map(|text| vec![text.into()]),
        ),
        Change::Shared(key, value) => tables::SHARED
            .set(vec![Bytes(key.0.clone())], value.as_ref().map(|it| vec![Bytes(it.to_vec())])),
        Change::Untold(identity, is_untold) => {
            tables::UNTOLD.set(vec![Bytes(identity.key())], is_untold.then(Vec::new))
        }
    }
}
