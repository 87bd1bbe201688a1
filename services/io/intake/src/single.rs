//! Bodies that describe one thing, whose name is in the request's path.

use epc::{Epc, Gtin};
use stock::{DetailsChange, Extra, Patch, ProductChange, Site};
use tables::{Column, Layout};

use crate::{Context, Format, IntakeError, Options, format::read_one, products, value};

pub(crate) const fn column(name: &'static str) -> Column {
    Column { name, aliases: &[] }
}

pub(crate) const fn layout(columns: &'static [Column]) -> Layout {
    Layout { columns, required: 0, is_key: |_| false }
}

/// The whole product: a field that is left out is cleared.
pub fn read_product(
    gtin: Gtin,
    body: &[u8],
    format: Option<Format>,
) -> Result<ProductChange, IntakeError> {
    fn whole<T>(patch: Patch<T>) -> Patch<T> {
        Patch::Set(patch.or_keep(None))
    }
    read_one(body, format, &layout(&products::COLUMNS[..products::OWN_COLUMNS]), |record| {
        if let Some(other) = record.optional("gtin", value::gtin)?.filter(|it| *it != gtin) {
            return Err(format!("gtin is {other} in the body, and {gtin} in the path").into());
        }
        let options = Options::default();
        Ok(ProductChange {
            gtin,
            name: Some(record.required("name", value::text)?),
            sku: whole(record.patch("sku", value::text)?),
            family: whole(record.patch("family", |field| field.text.parse())?),
            price: whole(products::price(record, &Context::new(&options))?),
        })
    })
}

pub fn read_site(body: &[u8], format: Option<Format>) -> Result<Site, IntakeError> {
    const COLUMNS: &[Column] = &[column("region"), column("lat"), column("lon"), column("site")];
    read_one(body, format, &layout(COLUMNS), |record| {
        Ok(Site {
            region: record.optional("region", |field| field.text.parse())?,
            lat: record.optional("lat", |field| value::number(field, 90.0))?,
            lon: record.optional("lon", |field| value::number(field, 180.0))?,
        })
    })
}

/// A field that is left out is kept, and one that is null is cleared. What the item's barcode says
/// counts for a field that is left out.
pub fn read_details(
    (epc, label): (Epc, Extra),
    body: &[u8],
    format: Option<Format>,
) -> Result<DetailsChange, IntakeError> {
    fn or_scanned<T>(patch: Patch<T>, scanned: Option<T>) -> Patch<T> {
        match patch {
            Patch::Keep if scanned.is_some() => Patch::Set(scanned),
            patch => patch,
        }
    }
    const COLUMNS: &[Column] = &[column("product"), column("lot"), column("expires")];
    read_one(body, format, &layout(COLUMNS), |record| {
        Ok(DetailsChange {
            epc,
            product: record.patch("product", value::gtin)?,
            lot: or_scanned(record.patch("lot", value::text)?, label.lot),
            expires: or_scanned(record.patch("expires", value::date)?, label.expires),
        })
    })
}
