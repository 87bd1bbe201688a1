use epc::{Gtin, Identity};
use futures_util::TryStreamExt;
use journal::Position;
use overlay::Shard;

use super::{
    rows::{self, number, path, string, valid},
    session::{Row, Session, Statement},
};
use crate::{
    DocumentName, Key, Price, Product, Site, Timestamp, Token,
    store::{Change, Loaded, StoreResult},
    tally::TallyKey,
};

type ReadChange = fn(&dyn Row) -> StoreResult<Change>;

const TABLES: [(&str, ReadChange); 9] = [
    ("SELECT gtin, name, sku, family FROM products", product),
    ("SELECT gtin, minor_units, decimals, currency FROM prices", price),
    ("SELECT gtin FROM sighted_products", |row| Ok(Change::Sighted(gtin(row)?))),
    ("SELECT gtin FROM bound_products", |row| Ok(Change::Bound(gtin(row)?))),
    ("SELECT name, region, lat, lon FROM sites", site),
    ("SELECT name, role, sha256, created_at FROM tokens", token),
    ("SELECT kind, name, text FROM documents", document),
    ("SELECT key, value FROM shared_records", |row| {
        Ok(Change::Shared(Key(row.bytes(0)?.into()), Some(row.bytes(1)?.to_vec().into())))
    }),
    ("SELECT key FROM untold", |row| {
        Ok(Change::Untold(valid(Identity::from_key(row.bytes(0)?), "key")?, true))
    }),
];
const NODE: &str = "SELECT position, slices, (SELECT slice FROM items LIMIT 1) FROM node";
pub(super) const TALLIES: &str =
    "SELECT slice, product, location, scheme, form, count FROM tallies";

pub(super) async fn load(session: &mut dyn Session) -> StoreResult<Loaded> {
    let mut loaded = valid(all(session, Statement::new(NODE, []), node).await?.pop(), "node")?;
    for (select, read) in TABLES {
        loaded.changes.append(&mut all(session, Statement::new(select, []), read).await?);
    }
    loaded.tallies = all(session, Statement::new(TALLIES, []), tally).await?;
    Ok(loaded)
}

pub(super) async fn all<T>(
    session: &mut dyn Session,
    select: Statement,
    read: fn(&dyn Row) -> StoreResult<T>,
) -> StoreResult<Vec<T>> {
    let (mut rows, mut found) = (session.rows(select), Vec::new());
    while let Some(row) = rows.try_next().await? {
        found.push(read(&*row)?);
    }
    Ok(found)
}

fn node(row: &dyn Row) -> StoreResult<Loaded> {
    Ok(Loaded {
        position: Position(number(row, 0)?),
        shards: row.text(1)?.map(serde_json::from_str).transpose()?,
        has_items: row.int(2)?.is_some(),
        ..Loaded::default()
    })
}

pub(super) fn tally(row: &dyn Row) -> StoreResult<(Shard, TallyKey, u64)> {
    let key = TallyKey {
        product: rows::product(number(row, 1)?),
        location: valid(path(row, 2)?, "location")?,
        tag: rows::tag(row, 3)?,
    };
    Ok((Shard(number(row, 0)?), key, number(row, 5)?))
}

fn gtin(row: &dyn Row) -> StoreResult<Gtin> {
    Ok(Gtin::from_body(number(row, 0)?))
}

fn product(row: &dyn Row) -> StoreResult<Change> {
    let (name, sku) = (string(row, 1)?, row.text(2)?.map(Into::into));
    Ok(Change::Product(gtin(row)?, Some(Product { name, sku, family: path(row, 3)? })))
}

fn price(row: &dyn Row) -> StoreResult<Change> {
    let (minor_units, decimals) = (number(row, 1)?, number(row, 2)?);
    Ok(Change::Price(gtin(row)?, Some(Price { minor_units, decimals, currency: string(row, 3)? })))
}

fn site(row: &dyn Row) -> StoreResult<Change> {
    let site = Site { region: path(row, 1)?, lat: row.real(2)?, lon: row.real(3)? };
    Ok(Change::Site(valid(path(row, 0)?, "name")?, Some(site)))
}

fn document(row: &dyn Row) -> StoreResult<Change> {
    let name = DocumentName { kind: string(row, 0)?, name: string(row, 1)? };
    Ok(Change::Document(name, Some(string(row, 2)?.into())))
}

fn token(row: &dyn Row) -> StoreResult<Change> {
    let token = Token {
        role: valid(string(row, 1)?.parse().ok(), "role")?,
        sha256: valid(row.bytes(2)?.try_into().ok(), "hash")?,
        created_at: Timestamp(number(row, 3)?),
    };
    Ok(Change::Token(string(row, 0)?, Some(token)))
}
