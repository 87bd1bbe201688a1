//! A made-up distributor of sports goods, under the company prefix that GS1 uses in its examples.

mod live;
pub mod recall;
pub mod trees;
pub mod work;

use std::{collections::BTreeSet, fs, io::Cursor, ops::ControlFlow, path::Path};

use anyhow::{Context, Result, anyhow, ensure};
use epc::Epc;
use intake::{Options, Products};
use overlay::{MemberEvent, Overlay, Settings};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use stock::{Extra, ProductChange, Sighting, Site, Stock, Timestamp};

pub use self::live::animate;

const CATALOGUE: &str = include_str!("catalogue.csv");
/// Name, region, latitude and longitude.
const SITES: [(&str, &str, f64, f64); 3] = [
    ("paris", "europe/france", 48.85, 2.35),
    ("lyon", "europe/france", 45.76, 4.84),
    ("ghent", "europe/belgium", 51.05, 3.72),
];
/// Written once the sample data is all in, so that a start that was cut short fills again.
pub const FILLED_MARKER: &str = "demo-filled";
const HOUR: i64 = 3_600_000_000;

pub fn members() -> Vec<MemberEvent> {
    let nodes = SITES.iter().flat_map(|(site, ..)| {
        [1, 2].map(|number| MemberEvent::joined(&format!("{site}-{number}"), site))
    });
    [MemberEvent::Founded(Settings::with_replicas(2))].into_iter().chain(nodes).collect()
}

pub fn requests() -> [(&'static str, &'static str); 3] {
    [
        (
            "How many bikes are in France?",
            "/v1/stock/count?family=sport/bikes&region=europe/france",
        ),
        ("Are there at least 10 trail bikes?", "/v1/stock/at-least?k=10&product=00614141123452"),
        (
            "What does one cost, and which node knew?",
            "/v1/products/00614141123452/price?explain=true",
        ),
    ]
}

/// Says whether it was filled just now.
pub async fn fill(stock: &Stock, folder: &Path) -> Result<bool> {
    ensure!(
        stock.membership().target.members() == Overlay::from_log(&members())?.members(),
        "{} holds real data; give the demo another folder with --data",
        folder.display()
    );
    let marker = folder.join(FILLED_MARKER);
    if marker.exists() {
        return Ok(false);
    }
    for (name, region, lat, lon) in SITES {
        let site = Site { region: Some(region.parse()?), lat: Some(lat), lon: Some(lon) };
        stock.put_site(name.parse()?, site).await?;
    }
    let products = products()?;
    stock.put_products(&products).await?;
    stock.record(&sightings(&products)?).await?;
    stock.survey().await;
    fs::File::create(&marker)
        .and_then(|file| file.sync_all())
        .context("cannot mark the demo as filled")?;
    Ok(true)
}

fn products() -> Result<Vec<ProductChange>> {
    let mut rows = Vec::new();
    intake::read::<Products>(Cursor::new(CATALOGUE), None, &Options::default(), |_, row| {
        rows.push(row.map_err(|reason| anyhow!(reason)));
        ControlFlow::Continue(())
    })?;
    rows.into_iter().collect()
}

/// Each item came in at a dock in the last month. Most then went to a shelf, and some were sold.
fn sightings(products: &[ProductChange]) -> Result<Vec<Sighting>> {
    let mut random = StdRng::seed_from_u64(1);
    let now = Timestamp::now().0 / 1_000_000 * 1_000_000;
    let families: BTreeSet<_> = products.iter().map(|it| it.family.clone().or_keep(None)).collect();
    let mut sightings = Vec::new();
    for (number, product) in products.iter().enumerate() {
        let family = families.iter().position(|it| *it == product.family.clone().or_keep(None));
        let gtin = product.gtin.to_string();
        let class = format!("urn:epc:tag:sgtin-96:1.{}.0{}", &gtin[1..8], &gtin[8..13]);
        let is_bulky = product.name.as_ref().is_some_and(|name| name.contains("bike"));
        for serial in 1..=random.random_range(if is_bulky { 90..180 } else { 200..900 }) {
            let epc: Epc = format!("{class}.{serial}").parse()?;
            let site = SITES[[0, 0, 0, 1, 1, 2][random.random_range(0..6)]].0;
            let shelf =
                format!("{site}/hall-{}/shelf-{}", family.unwrap_or(0) % 3 + 1, number / 2 + 1);
            let arrived = now - random.random_range(72 * 3600..720 * 3600) * 1_000_000;
            let stops = [(0, Some(format!("{site}/dock"))), (3, Some(shelf)), (60, None)];
            let reached = [1, 3, 3, 3].get(random.random_range(0..25)).unwrap_or(&2);
            for (hours, place) in stops.into_iter().take(*reached) {
                let sold = || Box::new(Extra { reason: Some("sold".into()), ..Extra::default() });
                sightings.push(Sighting {
                    epc: epc.clone(),
                    at: Timestamp(arrived + hours * HOUR),
                    extra: place.is_none().then(sold),
                    location: place.map(|place| place.parse()).transpose()?,
                });
            }
        }
    }
    let (at, location) = (Timestamp(now - HOUR), Some(live::PLACES[0].parse()?));
    let on_the_bench = |epc| Sighting { epc, at, location: location.clone(), extra: None };
    sightings.extend(live::tags()?.into_iter().map(on_the_bench));
    Ok(sightings)
}
