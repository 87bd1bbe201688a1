//! Bodies that describe one thing, whose name is in the request's path.

use epc::{Epc, Gtin};
use stock::{DetailsChange, Patch, ProductChange, Site};
use tables::{Column, Layout};

use crate::{
    Context, Format, IntakeError, Kind, Options, Products, format::read_one, products, value,
};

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
    read_one(body, format, &Products::LAYOUT, |record| {
        if let Some(other) = record.optional("gtin", value::gtin)?.filter(|it| *it != gtin) {
            return Err(format!("gtin is {other} in the body, and {gtin} in the path"));
        }
        let ProductChange { name, sku, family, price, .. } =
            products::change(gtin, record, &mut Context::new(&Options::default()))?;
        Ok(ProductChange {
            gtin,
            name,
            sku: whole(sku),
            family: whole(family),
            price: whole(price),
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

/// A field that is left out is kept, and one that is null is cleared.
pub fn read_details(
    epc: Epc,
    body: &[u8],
    format: Option<Format>,
) -> Result<DetailsChange, IntakeError> {
    const COLUMNS: &[Column] = &[column("product"), column("lot"), column("expires")];
    read_one(body, format, &layout(COLUMNS), |record| {
        Ok(DetailsChange {
            epc,
            product: record.patch("product", value::gtin)?,
            lot: record.patch("lot", value::text)?,
            expires: record.patch("expires", value::date)?,
        })
    })
}
