use epc::Gtin;
use stock::{Patch, ProductChange};
use tables::{Column, Layout};

use crate::{Context, Kind, Record, value};

pub struct Products;

impl Kind for Products {
    type Row = ProductChange;
    const LIST: &'static str = "products";
    const LAYOUT: Layout = Layout {
        columns: &[
            Column {
                name: "gtin",
                aliases: &["gtin14", "gtin13", "ean", "ean13", "upc", "barcode"],
            },
            Column { name: "name", aliases: &["productname", "title", "description"] },
            Column { name: "sku", aliases: &[] },
            Column { name: "family", aliases: &["category"] },
            Column { name: "price", aliases: &["unitprice", "priceamount"] },
            Column { name: "currency", aliases: &["pricecurrency"] },
        ],
        required: 2,
        is_key: |text| text.len() >= 8 && Gtin::from_cell(text).is_ok() && !is_date(text),
    };

    fn row(record: &Record<'_>, context: &mut Context<'_>) -> Result<ProductChange, String> {
        change(record.required("gtin", value::gtin)?, record, context)
    }
}

/// One in ten dates like `20260314` has a GTIN's check digit.
fn is_date(text: &str) -> bool {
    text.len() == 8 && text.starts_with("20")
}

pub(crate) fn change(
    gtin: Gtin,
    record: &Record<'_>,
    context: &mut Context<'_>,
) -> Result<ProductChange, String> {
    let name = record.required("name", value::text)?;
    let currency = record.optional("currency", value::text)?;
    let price =
        record.patch("price", |field| value::price(field, currency.as_deref(), context.options))?;
    if price == Patch::Keep && currency.is_some() {
        return Err("price is missing, though its currency is given".into());
    }
    let family = record.patch("family", |field| context.path(field))?;
    Ok(ProductChange {
        gtin,
        name: Some(name),
        sku: record.patch("sku", value::text)?,
        family,
        price,
    })
}
