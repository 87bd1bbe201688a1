use std::collections::BTreeSet;

use epc::Identity;
use model::{Amendment, DocumentName, Path};
use overlay::Shard;
use store::{
    Session, Statement, StoreResult,
    Value::{self, Bytes, Int, Real},
};
use xmltree::forest::ForestRecord;

use super::{
    rows::{product_value, tag_values, travel_value},
    tables,
};
use crate::{
    database::{Checkpoint, RowChange},
    text::texts,
};

/// With many more, a planner may rather scan the table.
const ERASURES_PER_STATEMENT: usize = 16;
/// Each is followed by a list of shards, and then by its second part.
const DROPS: [(&str, &str); 3] = [
    ("DELETE FROM history WHERE key IN (SELECT key FROM items WHERE slice IN", ")"),
    ("DELETE FROM items WHERE slice IN", ""),
    ("DELETE FROM tallies WHERE slice IN", ""),
];

pub(super) async fn save(db: &mut dyn Session, checkpoint: &Checkpoint) -> StoreResult<()> {
    if checkpoint.engine.starts_over {
        db.execute(Statement::new("DELETE FROM texts", [])).await?;
    }
    for change in &checkpoint.changes {
        db.execute(statement(change)).await?;
    }
    super::texts::save(db, texts(&checkpoint.changes, &checkpoint.lots)).await?;
    save_shards(db, checkpoint).await?;
    let rows = &checkpoint.forest_rows;
    tables::FOREST
        .upsert_all(db, rows, |row| [Int(row.sequence as i64), Bytes(row.record.clone())])
        .await?;
    if let Some(image) = rows.iter().rfind(|row| ForestRecord::is_image(&row.record)) {
        db.execute(Statement::new(
            "DELETE FROM forest WHERE sequence < ?",
            [Int(image.sequence as i64)],
        ))
        .await?;
    }
    for (start, end) in DROPS.into_iter().filter(|_| !checkpoint.engine.dropped.is_empty()) {
        let shards = checkpoint.engine.dropped.iter().map(Value::from).collect();
        db.execute(Statement::with_list(start, shards, end)).await?;
    }
    Ok(())
}

async fn save_shards(db: &mut dyn Session, checkpoint: &Checkpoint) -> StoreResult<()> {
    tables::ITEMS
        .upsert_all(db, &checkpoint.items, |(identity, shard, item)| {
            let details =
                item.details.as_ref().and_then(|details| serde_json::to_string(details).ok());
            [
                Bytes(identity.key()),
                shard.into(),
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
    tables::TALLIES
        .upsert_all(db, &checkpoint.tallies, |(shard, key, count)| {
            let [scheme, form] = tag_values(key.tag);
            [
                shard.into(),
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
    let shards = emptied.into_iter().map(Value::from).collect();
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
    tables::HISTORY
        .upsert_all(db, &added, |row| {
            let ([identity, at, location], past) = (key(row), row.1.sighting());
            [
                identity,
                at,
                location,
                past.reason.as_deref().into(),
                Int(u8::from(past.basis).into()),
            ]
        })
        .await
}

fn text(path: &Option<Path>) -> Option<&str> {
    path.as_ref().map(Path::as_str)
}

fn statement(change: &RowChange) -> Statement {
    let key = |gtin: &epc::Gtin| vec![product_value(Some(*gtin))];
    match change {
        RowChange::Product(gtin, product) => tables::PRODUCTS.set(
            key(gtin),
            product.as_ref().map(|it| {
                vec![it.name.as_str().into(), it.sku.as_deref().into(), text(&it.family).into()]
            }),
        ),
        RowChange::Price(gtin, price) => tables::PRICES.set(
            key(gtin),
            price.as_ref().map(|it| {
                vec![Int(it.minor_units as i64), Int(it.decimals.into()), it.currency().into()]
            }),
        ),
        RowChange::Sighted(gtin) => tables::SIGHTED.upsert(key(gtin)),
        RowChange::Bound(gtin) => tables::BOUND.upsert(key(gtin)),
        RowChange::Site(name, site) => tables::SITES.set(
            vec![name.as_str().into()],
            site.as_ref().map(|it| vec![text(&it.region).into(), Real(it.lat), Real(it.lon)]),
        ),
        RowChange::Token(name, token) => tables::TOKENS.set(
            vec![name.as_str().into()],
            (token.as_ref()).map(|it| {
                vec![it.role.name().into(), Bytes(it.sha256.into()), Int(it.created_at.0)]
            }),
        ),
        RowChange::Document(DocumentName { kind, name }, text) => tables::DOCUMENTS.set(
            vec![kind.as_str().into(), name.as_str().into()],
            text.as_deref().map(|text| vec![text.into()]),
        ),
        RowChange::Shared(key, value) => tables::SHARED
            .set(vec![Bytes(key.0.clone())], value.as_ref().map(|it| vec![Bytes(it.to_vec())])),
        RowChange::Untold(identity, is_untold) => {
            tables::UNTOLD.set(vec![Bytes(identity.key())], is_untold.then(Vec::new))
        }
    }
}
