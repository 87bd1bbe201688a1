//! The demo's day-to-day: a pallet, untagged goods, reorder points and an open stocktake.

use anyhow::Result;
use epc::{Epc, Gtin};
use stock::{Patch, Scope, Sighting, Stock, Timestamp, Transfer};
use uuid::Uuid;
use warehouse::{
    AuditEntry, AuditLine, Deed, Delivery, Kind, Moves, Plan, Progress, Scan, Warehouse,
    transfer_id,
};

use super::{HOUR, products};

const PALLET: &str = "urn:epc:id:sscc:0614141.0000000001";
const CASE: &str = "urn:epc:id:sscc:0614141.0000000002";
const DOCK: &str = "lyon/dock";
const COUNTED: &str = "ghent/hall-1";

pub async fn fill(stock: &Stock, warehouse: &Warehouse) -> Result<()> {
    let gtins: Vec<Gtin> = products()?.iter().map(|product| product.gtin).collect();
    let now = Timestamp::now();
    for (number, product) in (0..).zip(gtins.iter().rev().skip(1).take(3)) {
        let (id, at) = (
            transfer_id(&product.body().to_be_bytes()),
            Timestamp(now.0 - (40 + 150 * number) * HOUR),
        );
        let (to, reason) = (Some("paris/bulk".parse()?), Some("Delivered without tags".into()));
        stock
            .transfer(Transfer { id, product: *product, quantity: 240, from: None, to, at, reason })
            .await?;
    }
    for (index, place, quantity) in [(0, None, 40), (1, Some("ghent"), 35), (3, Some("lyon"), 60)] {
        let place = place.map(str::parse).transpose()?;
        warehouse.set_reorder_point(gtins[index], place, quantity, Patch::Keep).await?;
    }

    let (pallet, location): (Epc, _) = (PALLET.parse()?, Some(DOCK.parse()?));
    let load = items_in(stock, DOCK, 12).await?;
    let (deed, path) =
        (warehouse.deed_of_packing(&pallet, &load, None).await, format!("/v1/containers/{PALLET}"));
    logged(warehouse, ("PUT", &path), deed, warehouse.fill(&pallet, load, None)).await?;
    let read = [Sighting { epc: pallet, at: Timestamp::now(), location, extra: None }];
    let deed = warehouse.deed_of_sightings(&read).await;
    logged(warehouse, ("POST", "/v1/reads"), deed, stock.record(&read)).await?;

    let (location, name): (stock::Path, _) = (COUNTED.parse()?, Some("Monthly count".into()));
    let plan = Plan {
        kind: Kind::Stocktake,
        location: location.clone(),
        name,
        readers: None,
        started_by: None,
    };
    let id = Uuid::now_v7();
    warehouse.start_stocktake(id, plan, Delivery::default()).await?;
    let stocktake = warehouse.stocktake(id).await?;
    // The last few are in a case, of which only the label is read.
    let (mut read, case): (_, Epc) = (items_in(stock, COUNTED, 400).await?, CASE.parse()?);
    warehouse.fill(&case, read.split_off(read.len().saturating_sub(8)), None).await?;
    read.extend(items_in(stock, "ghent/dock", 3).await?.into_iter().chain([case]));
    let scans =
        read.into_iter().map(|epc| Scan { epc, at: Timestamp::now(), location: location.clone() });
    warehouse.scan(&stocktake, scans.collect(), &[], Moves::All).await?;
    Ok(())
}

/// Gives a change the line in the audit log that it would have had as a request.
async fn logged<T>(
    warehouse: &Warehouse,
    (method, path): (&str, &str),
    deed: Deed,
    change: impl Future<Output = T>,
) -> T {
    let line = AuditLine::begin(AuditEntry::new(None, method.into(), path.into(), Deed::default()));
    line.tell(deed);
    let outcome = line.scope(change).await;
    warehouse.end_line(line, Progress::Done).await;
    outcome
}

async fn items_in(stock: &Stock, place: &str, count: usize) -> Result<Vec<Epc>> {
    let scope = Scope { locations: Some(vec![place.parse()?]), ..Scope::default() };
    Ok(stock.items(&scope, None, count).await.value.items.into_iter().map(|(epc, _)| epc).collect())
}
