mod figures;
mod peer;
mod postgres;

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

pub use self::figures::StockFigures;
pub(crate) use self::peer::Peer;
use crate::{Setup, figures::quantile, server::Server, workload::Workload};

const ITEMS_PER_LATENCY_SAMPLE: u32 = 200;
const FIRST_READ: &str = "2026-03-02T08:00:00Z";
const SECOND_READ: &str = "2026-03-02T09:00:00Z";

pub async fn stock_benchmark(setup: &Setup) -> Result<StockFigures> {
    let folder = setup.folder()?;
    let mut workload = Workload::new(setup.items)?;
    let rate = |time: Duration| f64::from(setup.items) / time.as_secs_f64();

    eprintln!("Loading {} items into bare SQLite…", setup.items);
    let mut peer = Peer::create(&folder.path().join("peer.db"))?;
    let sqlite_new = rate(peer.load(&workload, 1, true)?);
    workload.shuffle();
    let sqlite_repeated = rate(peer.load(&workload, 2, false)?);
    drop(peer);
    let postgres_new_per_second = match &setup.postgres {
        Some(url) => Some(rate(postgres::load(url, &workload, setup.connections).await?)),
        None => None,
    };

    eprintln!("Loading them into Stockmesh…");
    let server = Server::start(&setup.binary, &folder.path().join("data"), &[]).await?;
    let [new, repeated] = load_twice(&server, &mut workload, setup).await?;

    eprintln!("Counting…");
    server.wait_until_stored(1).await?;
    let (site, expected) = workload.first_site();
    let count_path = format!("/v1/stock/count?location={site}");
    ensure!(server.get(&count_path).await?["count"] == expected, "the site's count is wrong");
    let (mut health, mut counts) = (Vec::new(), Vec::new());
    for _ in 0..setup.items / ITEMS_PER_LATENCY_SAMPLE {
        health.push(server.time("/healthz").await?);
        counts.push(server.time(&count_path).await?);
    }
    Ok(StockFigures {
        items: setup.items,
        sqlite_new_per_second: sqlite_new,
        sqlite_repeated_per_second: sqlite_repeated,
        postgres_new_per_second,
        new_per_second: new,
        repeated_per_second: repeated,
        healthz_microseconds: quantile(&mut health, 0.5),
        count_microseconds: quantile(&mut counts, 0.5),
        peak_megabytes: server.megabytes("VmHWM:"),
    })
}

/// The reads a second of new items, and then of the same again.
pub async fn load_twice(
    server: &Server,
    workload: &mut Workload,
    setup: &Setup,
) -> Result<[f64; 2]> {
    let mut rates = [0.0; 2];
    for (rate, at) in rates.iter_mut().zip([FIRST_READ, SECOND_READ]) {
        workload.shuffle();
        let time = load(server, workload, at, setup.connections).await?;
        *rate = f64::from(setup.items) / time.as_secs_f64();
    }
    Ok(rates)
}

/// The clock stops when the count is whole and a list, which comes from the node's database,
/// shows an item with the time of this pass.
async fn load(server: &Server, workload: &Workload, at: &str, connections: u8) -> Result<Duration> {
    let bodies = workload.json_batches(|_| at.into());
    let started = Instant::now();
    server.post_all("/v1/reads", bodies, connections).await?;
    let count = server.get("/v1/stock/count").await?;
    let list =
        server.get(&format!("/v1/items?limit=1&product={}", workload.last_product()?)).await?;
    let time = started.elapsed();
    ensure!(count["count"] == workload.len() && count["complete"] == true, "the count is {count}");
    ensure!(list["items"][0]["seen_at"] == at && list["complete"] == true, "the list is {list}");
    Ok(time)
}
