use epc::{Gtin, Identity};
use model::{DocumentName, Price, Product, Site, Timestamp, Token};
use overlay::Shard;
use store::{Database, Key, Row, Session, Statement, StoreResult, number, string, valid};

use super::rows::{self, path};
use crate::{
    database::{Loaded, RowChange},
    tally_key::TallyKey,
};

type ReadChange = fn(&dyn Row) -> StoreResult<RowChange>;

const TABLES: [(&str, ReadChange); 9] = [
    ("SELECT gtin, name, sku, family FROM products", product),
    ("SELECT gtin, minor_units, decimals, currency FROM prices", price),
    ("SELECT gtin FROM sighted_products", |row| Ok(RowChange::Sighted(gtin(row)?))),
    ("SELECT gtin FROM bound_products", |row| Ok(RowChange::Bound(gtin(row)?))),
    ("SELECT name, region, lat, lon FROM sites", site),
    ("SELECT name, role, sha256, created_at FROM tokens", token),
    ("SELECT kind, name, text FROM documents", document),
    ("SELECT key, value FROM shared_records", |row| {
        Ok(RowChange::Shared(Key(row.bytes(0)?.into()), Some(row.bytes(1)?.to_vec().into())))
    }),
    ("SELECT key FROM untold", |row| {
        Ok(RowChange::Untold(valid(Identity::from_key(row.bytes(0)?), "key")?, true))
    }),
];
pub(super) const TALLIES: &str =
    "SELECT slice, product, location, scheme, form, count FROM tallies";

pub(super) async fn load(session: &mut dyn Session) -> StoreResult<Loaded> {
    let (stored, mut changes) = (Database::stored(session).await?, Vec::new());
    for (select, read) in TABLES {
        changes.append(&mut session.all(Statement::new(select, []), read).await?);
    }
    let tallies = session.all(Statement::new(TALLIES, []), tally).await?;
    let any_item = Statement::new("SELECT slice FROM items LIMIT 1", []);
    let has_items = !session.all(any_item, |_| Ok(())).await?.is_empty();
    Ok(Loaded { stored, changes, tallies, has_items })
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

fn product(row: &dyn Row) -> StoreResult<RowChange> {
    let (name, sku) = (string(row, 1)?, row.text(2)?.map(Into::into));
    Ok(RowChange::Product(gtin(row)?, Some(Product { name, sku, family: path(row, 3)? })))
}

fn price(row: &dyn Row) -> StoreResult<RowChange> {
    let (minor_units, decimals) = (number(row, 1)?, number(row, 2)?);
    Ok(RowChange::Price(
        gtin(row)?,
        Some(Price { minor_units, decimals, currency: string(row, 3)? }),
    ))
}

fn site(row: &dyn Row) -> StoreResult<RowChange> {
    let site = Site { region: path(row, 1)?, lat: row.real(2)?, lon: row.real(3)? };
    Ok(RowChange::Site(valid(path(row, 0)?, "name")?, Some(site)))
}

fn document(row: &dyn Row) -> StoreResult<RowChange> {
    let name = DocumentName { kind: string(row, 0)?, name: string(row, 1)? };
    Ok(RowChange::Document(name, Some(string(row, 2)?.into())))
}

fn token(row: &dyn Row) -> StoreResult<RowChange> {
    let token = Token {
        role: valid(string(row, 1)?.parse().ok(), "role")?,
        sha256: valid(row.bytes(2)?.try_into().ok(), "hash")?,
        created_at: Timestamp(number(row, 3)?),
    };
    Ok(RowChange::Token(string(row, 0)?, Some(token)))
}
