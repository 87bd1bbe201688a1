//! An edge and its donor through an outage, beside a plain file that is synced after each batch.

use std::{
    fmt,
    fs::File,
    io::Write,
    net::TcpListener,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use serde::Serialize;

use crate::{Setup, figures::verdict, server::Server, workload::Workload};

const TARGET_PER_SECOND: f64 = 20_000.0;
const TARGET_MEGABYTES: f64 = 64.0;
const MAX_COLLECTION: Duration = Duration::from_secs(600);

#[derive(Debug, Serialize)]
pub struct EdgeFigures {
    reads: u32,
    file_per_second: f64,
    held_per_second: f64,
    collected_per_second: f64,
    forwarded_per_second: f64,
    spool_bytes_per_read: f64,
    peak_megabytes: Option<f64>,
}

pub async fn edge_benchmark(setup: &Setup) -> Result<EdgeFigures> {
    let (folder, workload) = (setup.folder()?, Workload::new(setup.items)?);
    let rate = |started: Instant| f64::from(setup.items) / started.elapsed().as_secs_f64();
    let bodies = workload.json_batches(|_| "2026-03-02T08:00:00Z".into());

    let (mut file, started) = (File::create(folder.path().join("peer"))?, Instant::now());
    for body in &bodies {
        file.write_all(body.as_bytes())?;
        file.sync_data()?;
    }
    let file_per_second = rate(started);

    eprintln!("Sending {} reads to an edge whose service is away…", setup.items);
    let upstream = TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string();
    let start = async |name: &str, flags: &[&str]| {
        let flags = [&["--upstream", &upstream, "--log", "error"], flags].concat();
        Server::start_as("edge", &setup.binary, &folder.path().join(name), &flags).await
    };
    let donor = start("donor", &[]).await?;
    let edge = start("edge", &["--peer", &donor.url]).await?;
    let started = Instant::now();
    edge.post_all("/v1/reads", bodies, setup.connections).await?;
    let (held_per_second, held) = (rate(started), edge.get("/v1/edge").await?);
    ensure!(held["backlog"] == setup.items, "the edge holds {held}");
    ensure!(donor.get("/v1/edge").await?["copies"] == setup.items, "the donor lacks copies");

    eprintln!("Starting the service…");
    let service =
        Server::start(&setup.binary, &folder.path().join("data"), &["--listen", &upstream]).await?;
    let started = Instant::now();
    while service.get("/v1/stock/count").await?["count"] != setup.items {
        ensure!(started.elapsed() < MAX_COLLECTION, "the reads did not all arrive");
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    let collected_per_second = rate(started);

    let (bodies, started) =
        (workload.json_batches(|_| "2026-03-02T09:00:00Z".into()), Instant::now());
    edge.post_all("/v1/reads", bodies, setup.connections).await?;
    Ok(EdgeFigures {
        reads: setup.items,
        file_per_second,
        held_per_second,
        collected_per_second,
        forwarded_per_second: rate(started),
        spool_bytes_per_read: held["used_bytes"].as_f64().unwrap_or(0.0) / f64::from(setup.items),
        peak_megabytes: [edge, donor].iter().flat_map(|it| it.megabytes("VmHWM:")).reduce(f64::max),
    })
}

impl fmt::Display for EdgeFigures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "a plain synced file takes {:.0} reads a second", self.file_per_second)?;
        for (how, rate) in [
            ("offline, with two copies", self.held_per_second),
            ("online", self.forwarded_per_second),
        ] {
            let verdict = verdict(rate >= TARGET_PER_SECOND);
            writeln!(f, "an edge takes {rate:.0} {how} (target {TARGET_PER_SECOND}: {verdict})")?;
        }
        writeln!(
            f,
            "its backlog of {} arrives at {:.0} a second",
            self.reads, self.collected_per_second
        )?;
        write!(f, "a read takes {:.0} bytes of its spool", self.spool_bytes_per_read)?;
        self.peak_megabytes.iter().try_for_each(|peak| {
            let verdict = verdict(*peak < TARGET_MEGABYTES);
            write!(f, "\nits peak memory is {peak:.0} MB (target {TARGET_MEGABYTES}: {verdict})")
        })
    }
}
