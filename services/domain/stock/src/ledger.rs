//! The records of transfers: each verdict by its id, and what was carried out by its time.

use epc::Gtin;
use uuid::Uuid;

use crate::{
    Decided, Key, Timestamp, Transfer,
    placement::Placement,
    record::{KeyRange, Row},
    store::{StoreError, StoreResult},
};

const VERDICTS: &str = "transfer/1/";
const LINES: &str = "ledger/1/";

/// The verdicts on an id, whatever the product.
pub(crate) fn verdicts(id: Uuid) -> Key {
    Key::of(VERDICTS).and(id)
}

pub(crate) fn verdict_key(id: Uuid, product: Gtin) -> Key {
    verdicts(id).and(product.body().to_be_bytes())
}

pub(crate) fn lines_after(time: Timestamp) -> KeyRange {
    Key::of(LINES).and_time(time).range().end..Key::of(LINES).range().end
}

pub(crate) fn rows(decided: &Decided, placement: Placement) -> impl Iterator<Item = Row> + use<> {
    let Transfer { id, product, at, .. } = decided.transfer;
    let value = bytes::Bytes::from(postcard::to_stdvec(decided).unwrap_or_default());
    let line = Key::of(LINES).and_time(at).and(id).and(product.body().to_be_bytes());
    let keys = [Some(verdict_key(id, product)), decided.refusal.is_none().then_some(line)];
    let shard = placement.price_shard(product);
    keys.into_iter().flatten().map(move |key| Row { shard, key, value: value.clone() })
}

pub(crate) fn read(value: &[u8]) -> StoreResult<Decided> {
    postcard::from_bytes(value).map_err(|_| StoreError("a transfer's record is damaged".into()))
}
