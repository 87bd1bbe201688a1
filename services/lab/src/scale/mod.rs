//! One node that grows to ten times the items, with `wrk` asking it for counts on the way.

mod figures;
mod wrk;

use std::{path::Path, time::Instant};

use anyhow::{Result, ensure};

pub use self::figures::ScaleFigures;
use self::wrk::wrk;
use crate::{Setup, server::Server, workload::Workload};

const GROWTH: usize = 10;
const COUNT: &str = "/v1/stock/count?location=site-0";

pub async fn scale_benchmark(setup: &Setup) -> Result<ScaleFigures> {
    let (folder, workload) =
        (setup.folder()?, Workload::new(setup.items.saturating_mul(GROWTH as u32))?);
    let (data, bodies) =
        (folder.path().join("data"), workload.json_batches(|_| "2026-03-02T08:00:00Z".into()));
    let mut tenths = bodies.chunks(bodies.len().div_ceil(GROWTH)).map(<[String]>::to_vec);
    let mut next = || tenths.next().unwrap_or_default();
    let server = Server::start(&setup.binary, &data, &[]).await?;
    let ask = |path: &str| wrk(setup, format!("{}{path}", server.url));

    eprintln!("Growing a node to {} items…", workload.len());
    let first_per_second = load(&server, next(), setup).await?;
    let (healthz, first_counts) = (ask("/healthz").await?, ask(COUNT).await?);
    let (busy_counts, _) = tokio::try_join!(ask(COUNT), load(&server, next(), setup))?;
    for _ in 3..GROWTH {
        load(&server, next(), setup).await?;
    }
    let last_per_second = load(&server, next(), setup).await?;
    ensure!(
        server.get(COUNT).await?["count"] == workload.first_site().1,
        "the site's count is wrong"
    );
    let (last_healthz, last_counts) = (ask("/healthz").await?, ask(COUNT).await?);
    let (peak_megabytes, bytes) = (server.megabytes("VmHWM:"), size_of(&data)?);

    eprintln!("Killing it under load…");
    let again = bodies.iter().take(bodies.len() / GROWTH / 2).map(|it| it.replace("T08:", "T09:"));
    server.post_all("/v1/reads", again.collect(), setup.connections).await?;
    server.kill().await?;
    let started = Instant::now();
    let server = Server::start(&setup.binary, &data, &[]).await?;
    server.time("/readyz").await?;
    let ready_seconds = started.elapsed().as_secs_f64();
    ensure!(server.get("/v1/stock/count").await?["count"] == workload.len(), "it has lost items");
    Ok(ScaleFigures {
        items: [setup.items as usize, workload.len()],
        new_per_second: [first_per_second, last_per_second],
        healthz: [healthz, last_healthz],
        counts: [first_counts, last_counts],
        busy_counts,
        peak_megabytes,
        disk_bytes_per_item: bytes as f64 / workload.len() as f64,
        ready_seconds,
    })
}

/// The items a second, until the node's database has them all.
async fn load(server: &Server, bodies: Vec<String>, setup: &Setup) -> Result<f64> {
    let started = Instant::now();
    server.post_all("/v1/reads", bodies, setup.connections).await?;
    server.get("/v1/items?limit=1").await?;
    let time = started.elapsed();
    server.wait_until_stored(1).await?;
    Ok(f64::from(setup.items) / time.as_secs_f64())
}

fn size_of(path: &Path) -> std::io::Result<u64> {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| size_of(&entry?.path())).sum(),
        Err(_) => Ok(path.metadata()?.len()),
    }
}
