use std::{
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use axum::{Router, body::Bytes, routing::post};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use reqwest::Method;
use serde::Serialize;
use tokio::{
    net::TcpListener,
    sync::mpsc,
    time::{sleep, timeout},
};

use super::spec::spec;
use crate::{Setup, figures::quantile, server::Server};

const ITEMS_PER_SPEC: u32 = 1000;
const ITEMS_PER_SAMPLE: u32 = 2000;
const READS_PER_BATCH: usize = 100;
const PAUSE: Duration = Duration::from_millis(20);
const MAX_WAIT: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Delivery {
    pub specs: u32,
    /// The median and the 99th percentile, from sending reads to receiving their report.
    pub alone_ms: [f64; 2],
    pub crowded_ms: [f64; 2],
    pub other_reports_per_second: f64,
}

pub(super) async fn measure(setup: &Setup) -> Result<Delivery> {
    let (arrived, mut arrivals) = mpsc::unbounded_channel();
    let others = Arc::new(AtomicU32::new(0));
    let counted = others.clone();
    let subscriber = Router::new()
        .route("/probe", post(async move |_: Bytes| arrived.send(Instant::now()).unwrap_or(())))
        .route("/others", post(async move |_: Bytes| _ = counted.fetch_add(1, Ordering::Relaxed)));
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?);
    tokio::spawn(axum::serve(listener, subscriber).into_future());

    let folder = setup.folder()?;
    let server = Server::start(&setup.binary, folder.path(), &[]).await?;
    let subscribe = async |name: &str, spec: String, path: &str| {
        server.send(Method::PUT, &format!("/v1/ale/specs/{name}"), spec).await?;
        let subscribers = format!("/v1/ale/specs/{name}/subscribers?uri={url}/{path}");
        server.send(Method::POST, &subscribers, String::new()).await
    };
    server.send(Method::PUT, "/v1/ale/readers/dock", "<LRSpec/>".into()).await?;
    subscribe("probe", spec("<whenDataAvailable>true</whenDataAvailable>", &[]), "probe").await?;
    let (specs, samples) =
        (setup.items.div_ceil(ITEMS_PER_SPEC), setup.items.div_ceil(ITEMS_PER_SAMPLE));
    let alone_ms = probe(&server, &mut arrivals, specs, samples).await?;

    for product in 0..specs {
        let pattern = format!("urn:epc:pat:sgtin-96:*.0614141.{product:06}.*");
        subscribe(
            &format!("spec-{product}"),
            spec("<duration>1000</duration>", &[pattern]),
            "others",
        )
        .await?;
    }
    let started = Instant::now();
    let crowded_ms = probe(&server, &mut arrivals, specs, samples).await?;
    let reports = f64::from(others.load(Ordering::Relaxed));
    Ok(Delivery {
        specs,
        alone_ms,
        crowded_ms,
        other_reports_per_second: reports / started.elapsed().as_secs_f64(),
    })
}

async fn probe(
    server: &Server,
    arrivals: &mut mpsc::UnboundedReceiver<Instant>,
    products: u32,
    samples: u32,
) -> Result<[f64; 2]> {
    let (mut random, mut times) = (StdRng::seed_from_u64(1), Vec::new());
    for _ in 0..samples {
        let read = |serial| {
            format!(
                "urn:epc:tag:sgtin-96:1.0614141.{:06}.{serial}\n",
                random.random_range(0..products)
            )
        };
        let reads = (0..READS_PER_BATCH).map(read).collect();
        let sent = Instant::now();
        server.send(Method::POST, "/v1/reads?reader=dock", reads).await?;
        let arrival = timeout(MAX_WAIT, arrivals.recv()).await.ok().flatten();
        times.push(arrival.context("a report never came")? - sent);
        sleep(PAUSE).await;
    }
    Ok([0.5, 0.99].map(|share| quantile(&mut times, share) / 1000.0))
}
