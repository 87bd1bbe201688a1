//! What the app's pages ask of a full service, and a stocktake of a tenth of it.

mod figures;

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use chrono::{TimeDelta, Utc};
use futures_util::future::try_join_all;
use reqwest::Method;
use serde_json::json;

pub use self::figures::WarehouseFigures;
use self::figures::{Page, Steps};
use crate::{
    Setup,
    figures::quantile,
    server::Server,
    stock::Peer,
    workload::{BATCH_READS, Workload},
};

const DAYS: i64 = 30;
const VISITS: usize = 21;
const COUNTED: &str = "site-0/counted";
/// One in so many of the expected items is not read, and as many others are.
const LOST_EVERY: usize = 100;

pub async fn warehouse_benchmark(setup: &Setup) -> Result<WarehouseFigures> {
    let (folder, workload) = (setup.folder()?, Workload::new(setup.items)?);
    eprintln!("Loading {} items over {DAYS} days…", setup.items);
    let mut peer = Peer::create(&folder.path().join("peer.db"))?;
    peer.fill(&workload)?;
    let server = Server::start(&setup.binary, &folder.path().join("data"), &[]).await?;
    let tags = Vec::from_iter(workload.reads().filter_map(|(epc, _)| epc.hex()));
    let expected = tags.len() / 10;
    let read = expected / LOST_EVERY..expected + expected / LOST_EVERY;
    fill(&server, &workload, setup).await?;
    server
        .send(Method::POST, &format!("/v1/reads?location={COUNTED}"), tags[..expected].join("\n"))
        .await?;
    server.wait_until_stored(1).await?;

    eprintln!("Taking stock…");
    let mut clock = Instant::now();
    let mut lap = || std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64() * 1e3;
    server.send(Method::POST, "/v1/stocktakes", json!({"location": COUNTED}).to_string()).await?;
    let start = lap();
    let id = server.get("/v1/stocktakes").await?["items"][0]["id"].clone();
    let stocktake = format!("/v1/stocktakes/{}", id.as_str().context("there is no stocktake")?);
    server.send(Method::POST, &format!("{stocktake}/reads"), tags[read.clone()].join("\n")).await?;
    let upload = lap();
    server.send(Method::POST, &format!("{stocktake}/reads"), tags[read.start].clone()).await?;
    let scan = lap();
    let mut pages = Vec::new();
    for (name, requests) in requests(&workload.last_product()?.to_string(), &tags[0], &stocktake) {
        pages.push(visit(&server, name, &requests).await?);
    }
    lap();
    server.send(Method::POST, &format!("{stocktake}/commit"), String::new()).await?;
    let steps = Steps { start, upload, scan, commit: lap() };
    ensure!(
        server.get(&stocktake).await?["outcome"]["departed"] == read.start,
        "the outcome is wrong"
    );
    ensure!(
        server.get("/v1/stock/count").await?["count"] == tags.len() - read.start,
        "the count is wrong"
    );
    Ok(WarehouseFigures {
        items: setup.items,
        sqlite_milliseconds: peer.count_by_place()?.as_secs_f64() * 1e3,
        pages,
        stocktake_items: expected,
        stocktake_milliseconds: steps,
    })
}

async fn fill(server: &Server, workload: &Workload, setup: &Setup) -> Result<()> {
    let products =
        workload.per_product().into_keys().map(|gtin| format!("{gtin},Product {gtin},9.90,EUR\n"));
    server
        .send(
            Method::POST,
            "/v1/products",
            format!("gtin,name,price,currency\n{}", String::from_iter(products)),
        )
        .await?;
    let (span, batches) = (TimeDelta::days(DAYS), workload.len().div_ceil(BATCH_READS) as i32);
    let start = Utc::now() - span;
    let time = |batch| (start + span / batches * batch as i32).to_rfc3339();
    server.post_all("/v1/reads", workload.json_batches(time), setup.connections).await
}

/// The requests of those pages whose work grows with the stock.
fn requests(gtin: &str, tag: &str, stocktake: &str) -> [(&'static str, Vec<String>); 6] {
    let scoped = |scope: &str, by: &str, more: &[String]| {
        let paths =
            ["stock/value?".into(), "stock/series?".into(), format!("stock?limit=12&by={by}&")];
        Vec::from_iter(
            paths.map(|path: String| format!("/v1/{path}{scope}")).into_iter().chain(more.to_vec()),
        )
    };
    let (product, hall) = (format!("product={gtin}"), "location=site-1/hall-1");
    let items = |scope: &str| [format!("/v1/items?limit=10&{scope}")];
    [
        ("overview", scoped("", "sublocation", &["/v1/reads/recent".into(), "/v1/alerts".into()])),
        ("product", scoped(&product, "location", &items(&product))),
        ("location", scoped(hall, "product", &items(hall))),
        ("item", vec![format!("/v1/items/{tag}"), format!("/v1/items/{tag}/history")]),
        ("search", vec!["/v1/lookup?limit=8&q=product".into()]),
        (
            "stocktake",
            ["", "/products?limit=10", "/items?limit=10&status=missing"]
                .map(|it| format!("{stocktake}{it}"))
                .into(),
        ),
    ]
}

async fn visit(server: &Server, name: &'static str, requests: &[String]) -> Result<Page> {
    let mut times: Vec<Duration> = Vec::new();
    for _ in 0..VISITS {
        let started = Instant::now();
        try_join_all(requests.iter().map(|path| server.time(path))).await?;
        times.push(started.elapsed());
    }
    let first_milliseconds = times[0].as_secs_f64() * 1e3;
    Ok(Page { name, first_milliseconds, milliseconds: quantile(&mut times, 0.5) / 1e3 })
}
