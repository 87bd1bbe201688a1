//! One node that grows to ten times the items, with `wrk` asking it for counts on the way.

mod figures;
mod wrk;

use std::{
    path::Path,
    pin::pin,
    sync::OnceLock,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};

pub use self::figures::ScaleFigures;
use self::wrk::{Load, wrk};
use crate::{
    Setup,
    server::Server,
    workload::{BATCH_READS, Workload},
};

const GROWTH: usize = 10;
const COUNT: &str = "/v1/stock/count?location=site-0";
const HEALTH: &str = "/healthz";
/// The idle rates drift, so the two routes take turns.
const MAX_ROUNDS: u32 = 10;
const SIZE_INTERVAL: Duration = Duration::from_millis(100);

pub async fn scale_benchmark(setup: &Setup) -> Result<ScaleFigures> {
    let (folder, grown) = (setup.folder()?, setup.items as usize * GROWTH);
    // One tenth more is for the crash.
    let workload = Workload::new(setup.items.saturating_mul(GROWTH as u32 + 1))?;
    let (data, bodies) =
        (folder.path().join("data"), workload.json_batches(|_| "2026-03-02T08:00:00Z".into()));
    let tenth = bodies.len().div_ceil(GROWTH + 1);
    let mut tenths = bodies.chunks(tenth).map(<[String]>::to_vec);
    let mut next = || tenths.next().unwrap_or_default();
    let server = Server::start(&setup.binary, &data, &[]).await?;

    eprintln!("Growing a node to {grown} items…");
    let first_per_second = load(&server, next(), setup).await?;
    let [healthz, first_counts] = idle_loads(&server, setup).await?;
    let (busy_counts, busy_per_second) = busy_load(&server, COUNT, next(), setup).await?;
    let (busy_healthz, _) = busy_load(&server, HEALTH, next(), setup).await?;
    load(&server, (4..GROWTH).flat_map(|_| next()).collect(), setup).await?;
    let last_per_second = load(&server, next(), setup).await?;
    let [last_healthz, last_counts] = idle_loads(&server, setup).await?;

    eprintln!("Moving the first tenth…");
    let moved = |body: &String| body.replace("T08:", "T09:").replace("/shelf-", "/bin-");
    let moves = load(&server, bodies.iter().take(tenth).map(moved).collect(), setup);
    let bytes = peak_size(&data, moves).await?;

    // A burst of new items leaves the most to apply again.
    eprintln!("Adding a tenth, and killing it as that ends…");
    server.post_all("/v1/reads", next(), setup.connections).await?;
    let peak_megabytes = server.megabytes("VmHWM:");
    server.kill().await?;
    let started = Instant::now();
    let server = Server::start(&setup.binary, &data, &[]).await?;
    server.time("/readyz").await?;
    let ready_seconds = started.elapsed().as_secs_f64();
    check(&server, &workload, tenth * BATCH_READS).await?;
    Ok(ScaleFigures {
        items: [setup.items as usize, grown],
        new_per_second: [first_per_second, last_per_second],
        healthz: [healthz, last_healthz],
        counts: [first_counts, last_counts],
        busy_counts,
        busy_healthz,
        busy_per_second,
        peak_megabytes,
        disk_bytes_per_item: bytes as f64 / grown as f64,
        ready_seconds,
    })
}

async fn check(server: &Server, workload: &Workload, moves: usize) -> Result<()> {
    ensure!(server.get("/v1/stock/count").await?["count"] == workload.len(), "it has lost items");
    let site = server.get(COUNT).await?;
    ensure!(site["count"] == workload.first_site().1, "the site's count is wrong");
    let places = server.get("/v1/stock?by=location&limit=1000").await?;
    let places = places["items"].as_array().into_iter().flatten();
    let bins = places.filter(|row| row["location"].as_str().is_some_and(|it| it.contains("/bin-")));
    let moved: u64 = bins.filter_map(|row| row["count"].as_u64()).sum();
    ensure!(moved as usize == moves, "it has lost moves");
    Ok(())
}

/// The best that `/healthz` and counts reach, since a busy host only ever takes away.
async fn idle_loads(server: &Server, setup: &Setup) -> Result<[Load; 2]> {
    let mut best = [Load { per_second: 0.0, p99_microseconds: f64::INFINITY }; 2];
    for _ in 0..MAX_ROUNDS.min(setup.seconds) {
        for (best, path) in best.iter_mut().zip([HEALTH, COUNT]) {
            let load = wrk(setup, server, path).await?;
            best.per_second = best.per_second.max(load.per_second);
            best.p99_microseconds = best.p99_microseconds.min(load.p99_microseconds);
        }
    }
    Ok(best)
}

/// Of the seconds in which the bodies are sent, the one with the median p99; and the items a second.
async fn busy_load(
    server: &Server,
    path: &str,
    bodies: Vec<String>,
    setup: &Setup,
) -> Result<(Load, f64)> {
    let (started, taken) = (Instant::now(), OnceLock::new());
    let sending = async {
        server.post_all("/v1/reads", bodies, setup.connections).await?;
        anyhow::Ok(*taken.get_or_init(|| started.elapsed()))
    };
    let asking = async {
        let mut loads = vec![wrk(setup, server, path).await?];
        while taken.get().is_none() {
            loads.push(wrk(setup, server, path).await?);
        }
        loads.sort_by(|a, b| a.p99_microseconds.total_cmp(&b.p99_microseconds));
        Ok(loads[loads.len() / 2])
    };
    let (time, load) = tokio::try_join!(sending, asking)?;
    server.wait_until_stored(1).await?;
    Ok((load, f64::from(setup.items) / time.as_secs_f64()))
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

/// The write-ahead log counts too, so the folder is watched while the work is done.
async fn peak_size<T>(folder: &Path, work: impl Future<Output = Result<T>>) -> Result<u64> {
    let (mut work, mut peak) = (pin!(work), 0);
    loop {
        let outcome = tokio::time::timeout(SIZE_INTERVAL, &mut work).await;
        peak = peak.max(size_of(folder)?);
        if let Ok(outcome) = outcome {
            return outcome.map(|_| peak);
        }
    }
}

fn size_of(path: &Path) -> std::io::Result<u64> {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| size_of(&entry?.path())).sum(),
        Err(_) => Ok(path.metadata()?.len()),
    }
}
