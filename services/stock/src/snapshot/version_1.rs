//! Slices as they were written before there were containers, balances and records.

use epc::{Form, Gtin, Identity};
use overlay::Slice;
use serde::Deserialize;

use super::{SliceData, StoredItem};
use crate::{Details, Item, Path, Price, Timestamp, model::PastSighting};

#[derive(Deserialize)]
pub(super) struct OldSlice {
    slice: Slice,
    prices: Vec<(Gtin, Price)>,
    items: Vec<OldItem>,
}

#[derive(Deserialize)]
struct OldItem {
    identity: Identity,
    location: Option<Path>,
    first_at: Timestamp,
    last_at: Timestamp,
    form: Form,
    form_at: Timestamp,
    details: Option<Box<Details>>,
    history: Vec<PastSighting>,
}

impl From<OldSlice> for SliceData {
    fn from(OldSlice { slice, prices, items }: OldSlice) -> Self {
        let item = |old: OldItem| {
            let OldItem { identity, location, first_at, last_at, form, form_at, details, history } =
                old;
            let item =
                Item { location, first_at, last_at, form, form_at, details, ..Item::unseen(form) };
            StoredItem { identity, item, history }
        };
        Self { prices, items: items.into_iter().map(item).collect(), ..Self::empty(slice) }
    }
}
