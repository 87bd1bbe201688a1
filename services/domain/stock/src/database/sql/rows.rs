//! How values are laid out in columns.

use epc::{Form, Gtin, Identity, Scheme};
use model::{Basis, Item, Marks, PastSighting, Path, Timestamp, Travel};
use overlay::Shard;
use store::{Row, StoreResult, Value, number, valid};

use crate::released;

pub(super) const ITEM_COLUMNS: &str =
    "items.key, slice, items.location, first_at, last_at, form, form_at, details, travel, marks";
pub(super) const ITEM_WIDTH: usize = 10;
const TRAVEL_VERSION: u8 = 2;
const UNTAGGED: i64 = -1;
const NO_PRODUCT: i64 = -1;

pub(super) fn item(row: &dyn Row) -> StoreResult<(Identity, Shard, Item)> {
    let item = Item {
        location: path(row, 2)?,
        first_at: Timestamp(number(row, 3)?),
        last_at: Timestamp(number(row, 4)?),
        form: valid(Form::from_code(number(row, 5)?), "form")?,
        form_at: Timestamp(number(row, 6)?),
        details: row.text(7)?.map(serde_json::from_str).transpose()?,
        travel: row.optional_bytes(8)?.map(travel).transpose()?,
        marks: valid(Marks::from_code(number(row, 9)?), "mark")?,
        is_unsaved: false,
    };
    Ok((valid(Identity::from_key(row.bytes(0)?), "key")?, Shard(number(row, 1)?), item))
}

fn travel(bytes: &[u8]) -> StoreResult<Box<Travel>> {
    let travel = match bytes.split_first() {
        Some((1, body)) => {
            postcard::from_bytes::<released::items::Travel>(body).ok().map(Travel::from)
        }
        Some((&TRAVEL_VERSION, body)) => postcard::from_bytes(body).ok(),
        _ => None,
    };
    valid(travel.map(Box::new), "travel")
}

pub(super) fn travel_value(item: &Item) -> Value {
    let encode = |travel| postcard::to_extend(travel, vec![TRAVEL_VERSION]).ok();
    Value::OptionalBytes(item.travel.as_ref().and_then(encode))
}

/// From the columns `scheme, form` of `tallies`.
pub(super) fn tag(row: &dyn Row, first: usize) -> StoreResult<Option<(Scheme, Form)>> {
    if row.int(first)? == Some(UNTAGGED) {
        return Ok(None);
    }
    let (scheme, form) =
        (Scheme::from_code(number(row, first)?), Form::from_code(number(row, first + 1)?));
    Ok(Some((valid(scheme, "scheme")?, valid(form, "form")?)))
}

pub(super) fn tag_values(tag: Option<(Scheme, Form)>) -> [Value; 2] {
    tag.map_or([UNTAGGED, 0], |(scheme, form)| [scheme as i64, form.code().into()]).map(Value::Int)
}

/// From the columns `at, location, reason, basis` of `history`, which an outer join may leave null.
pub(super) fn past(row: &dyn Row, first: usize) -> StoreResult<Option<PastSighting>> {
    let Some(at) = row.int(first)?.map(Timestamp) else { return Ok(None) };
    let location = path(row, first + 1)?.filter(|path| !path.as_str().is_empty());
    let basis = valid(Basis::try_from(number::<u8>(row, first + 3)?).ok(), "basis")?;
    Ok(Some(PastSighting { at, location, reason: row.text(first + 2)?.map(Into::into), basis }))
}

pub(super) fn path(row: &dyn Row, column: usize) -> StoreResult<Option<Path>> {
    Ok(row.text(column)?.map(Path::from_stored))
}

pub(super) fn product(column: i64) -> Option<Gtin> {
    u64::try_from(column).ok().map(Gtin::from_body)
}

pub(super) fn product_value(product: Option<Gtin>) -> Value {
    Value::Int(product.map_or(NO_PRODUCT, |gtin| gtin.body() as i64))
}
