use serde_json::{Value as Json, json};
use stock::{DetailsChange, InvalidValue, Patch};
use tables::{Column, Layout};

use crate::{
    Context, InputRecord, Kind,
    kind::set_json,
    sightings::{EPC, EXPIRES, LOT, is_epc, labelled},
    value,
};

/// Items' products, lots and expiries.
pub struct Items;

impl Kind for Items {
    type Row = DetailsChange;
    const LIST: &'static str = "items";
    const LAYOUT: Layout = Layout {
        columns: &[EPC, LOT, EXPIRES, Column { name: "product", aliases: &["gtin", "ean", "upc"] }],
        required: 1,
        is_key: is_epc,
    };

    fn row(
        record: &InputRecord<'_>,
        context: &mut Context<'_>,
    ) -> Result<DetailsChange, InvalidValue> {
        let (epc, label) = labelled(record, context)?;
        let change = DetailsChange {
            epc,
            product: record.patch("product", |field| value::listed_gtin(field, context))?,
            lot: patch(label.lot, record.has("lot")),
            expires: patch(label.expires, record.has("expires")),
        };
        change.conflict().map_or(Ok(change), |cause| Err(cause.into()))
    }

    fn to_json(change: &DetailsChange) -> Json {
        let mut row = json!({"epc": change.epc.full_spelling()});
        set_json(&mut row, "product", &change.product, |gtin| gtin.to_string().into());
        set_json(&mut row, "lot", &change.lot, |lot| lot.as_str().into());
        set_json(&mut row, "expires", &change.expires, |date| date.to_string().into());
        row
    }
}

/// An empty field clears its value, unless the barcode has one.
fn patch<T>(value: Option<T>, has_field: bool) -> Patch<T> {
    if has_field || value.is_some() { Patch::Set(value) } else { Patch::Keep }
}
