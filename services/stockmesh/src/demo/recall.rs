//! What the demo has to search for: lots that expire, and a product with a delivery note.

use anyhow::{Context, Result};
use attachments::Attachments;
use chrono::{Days, Utc};
use stock::{DetailsChange, Patch, Scope, Stock};

use super::products;

const ITEMS_PER_LOT: usize = 80;
const FIRST_LOT: usize = 115;
const NOTE: &str =
    "Delivery note 4471\n\nEnergy bars, lots 24-115 to 24-118. Keep dry and below 25 °C.\n";

pub async fn fill(stock: &Stock, attachments: &Attachments) -> Result<()> {
    let bars = products()?.pop().context("the demo has no products")?.gtin;
    let scope = Scope { products: Some([bars].into()), ..Scope::default() };
    let items = stock.items(&scope, None, 4 * ITEMS_PER_LOT).await.value.items;
    let describe = |(number, (epc, _)): (usize, _)| {
        let lot = number / ITEMS_PER_LOT;
        let expires = Utc::now().date_naive().checked_add_days(Days::new(30 + 45 * lot as u64));
        let lot = Patch::Set(Some(format!("24-{}", FIRST_LOT + lot)));
        DetailsChange { epc, product: Patch::Keep, lot, expires: Patch::Set(expires) }
    };
    stock.describe(&Vec::from_iter(items.into_iter().enumerate().map(describe))).await?;
    let name = format!("products/{bars}/Delivery note 4471.txt").parse()?;
    attachments.put(&name, "text/plain; charset=utf-8".into(), NOTE.into()).await?;
    Ok(())
}
