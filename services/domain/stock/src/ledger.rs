//! The records of transfers: each verdict by its id, and what was carried out by its time.

use epc::Gtin;
use model::{Decided, Timestamp, Transfer};
use store::{Key, KeyRange, StoreError, StoreResult};
use uuid::Uuid;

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

pub(crate) fn line_key(Transfer { id, product, at, .. }: &Transfer) -> Key {
    Key::of(LINES).and_time(*at).and(id).and(product.body().to_be_bytes())
}

pub(crate) fn read(value: &[u8]) -> StoreResult<Decided> {
    postcard::from_bytes(value).map_err(|_| StoreError::new("a transfer's record is damaged"))
}
