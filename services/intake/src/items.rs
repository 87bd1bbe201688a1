use epc::Epc;
use stock::DetailsChange;
use tables::{Column, Layout};

use crate::{
    Context, Kind, Record,
    sightings::{EPC, is_epc},
    value,
};

/// Items' products, lots and expiries.
pub struct Items;

impl Kind for Items {
    type Row = DetailsChange;
    const LIST: &'static str = "items";
    const LAYOUT: Layout = Layout {
        columns: &[
            EPC,
            Column { name: "lot", aliases: &["batch", "lotnumber", "batchnumber"] },
            Column {
                name: "expires",
                aliases: &["expiry", "expirydate", "expirationdate", "bestbefore"],
            },
            Column { name: "product", aliases: &["gtin"] },
        ],
        required: 1,
        is_key: is_epc,
    };

    fn row(record: &Record<'_>, context: &mut Context<'_>) -> Result<DetailsChange, String> {
        let epc: Epc = record.required("epc", |field| value::epc(field, context))?;
        let change = DetailsChange {
            epc,
            product: record.patch("product", value::gtin)?,
            lot: record.patch("lot", value::text)?,
            expires: record.patch("expires", |field| value::day(field, context))?,
        };
        change.conflict().map_or(Ok(change), Err)
    }
}
