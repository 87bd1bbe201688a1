//! Whole lists, and queries about all of the stock.

use std::time::Instant;

use anyhow::{Result, ensure};
use chrono::{DateTime, DurationRound, SecondsFormat, TimeDelta, Utc};
use epc::Gtin;
use futures_util::{StreamExt, TryStreamExt, stream};
use reqwest::Method;

use super::times::Times;
use crate::{server::Server, tags::sgtin};

/// Each product is in so many places, and each place has so many products.
const SPREAD: u32 = 5;
const ROWS_PER_REQUEST: usize = 5000;
const CONNECTIONS: u8 = 8;
const REPORTS: u32 = 20;

/// A whole hour, so that it is clear which times are off the quarter hour.
fn yesterday() -> Result<DateTime<Utc>> {
    Ok(Utc::now().duration_trunc(TimeDelta::hours(1))? - TimeDelta::days(1))
}

fn text(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

/// Each row is an EPC, a place and a time.
async fn read(server: &Server, rows: impl Iterator<Item = String>) -> Result<()> {
    let rows = Vec::from_iter(rows);
    let bodies =
        rows.chunks(ROWS_PER_REQUEST).map(|it| format!("epc,location,at\n{}", it.join("\n")));
    server.post_all("/v1/reads", bodies.collect(), CONNECTIONS).await?;
    server.wait_until_stored(1).await
}

/// Fetches every page of a list, which must have so many rows.
async fn page_through(server: &Server, path: &str, expected: u32) -> Result<()> {
    let (mut page, mut rows) = (server.get(path).await?, 0);
    loop {
        rows += page["items"].as_array().map_or(0, Vec::len);
        let Some(next) = page["next"].as_str() else { break };
        page = server.get(&format!("{path}&cursor={next}")).await?;
    }
    ensure!(rows == expected as usize, "{path} has {rows} rows, and not {expected}");
    Ok(())
}

pub async fn breakdowns(server: &Server, pairs: u32, times: &mut Times) -> Result<()> {
    let (groups, start) = (pairs / SPREAD, yesterday()?);
    let (before, at) = (text(start + TimeDelta::minutes(1)), text(start + TimeDelta::minutes(2)));
    let row = |number: u32| {
        let (product, copy) = (number / SPREAD, number % SPREAD);
        format!("{},site/bin-{},{before}", sgtin(product, copy), (product + copy) % groups)
    };
    read(server, (0..pairs).map(row)).await?;

    let series = format!("/v1/stock/series?from={at}&step=240");
    let chart = async || {
        ensure!(server.get(&series).await?["items"][0]["count"] == pairs, "the series is wrong");
        Ok(())
    };
    times.best("a series off the quarter hour", (pairs, "pairs"), chart).await?;
    for (name, query) in [
        ("the CSV by location", "by=location".into()),
        ("the CSV by product", "by=product".into()),
        ("the CSV by sublocation", "by=sublocation&location=site".into()),
        ("the CSV by location, in the past", format!("by=location&at={at}")),
    ] {
        let download = async || {
            let lines = server.csv(&format!("/v1/stock?{query}")).await?.lines().count();
            ensure!(lines == groups as usize + 1, "{name} has {lines} lines");
            Ok(())
        };
        times.best(name, (groups, "rows"), download).await?;
    }
    for (name, path) in [
        ("all pages by location", "/v1/stock?by=location"),
        ("all pages by product", "/v1/stock?by=product"),
    ] {
        times
            .best(name, (groups, "rows"), async || page_through(server, path, groups).await)
            .await?;
    }
    let assets = async || {
        let answer = server.get("/v1/trees/assets?xpath=sum(/assets//product/@count)").await?;
        ensure!(answer["value"] == pairs, "the assets are wrong");
        Ok(())
    };
    times.best("a sum over assets", (pairs, "pairs"), assets).await
}

pub async fn history(server: &Server, moves: u32, times: &mut Times) -> Result<()> {
    let (epc, start) = (sgtin(1, 1), yesterday()?);
    let row = |number: u32| {
        format!("{epc},site/bin-{},{}", number % 2, text(start + TimeDelta::seconds(number.into())))
    };
    read(server, (0..moves).map(row)).await?;
    let path = format!("/v1/items/{epc}/history?limit=1000");
    let pages = async || page_through(server, &path, moves).await;
    times.best("all pages of one item's history", (moves, "moves"), pages).await
}

pub async fn reorder_points(server: &Server, points: u32, times: &mut Times) -> Result<()> {
    let started = Instant::now();
    let set = async |number: u32| {
        let path = format!("/v1/reorder-points/{}", Gtin::from_body(number.into()));
        server.send(Method::PUT, &path, r#"{"quantity":5}"#.into()).await
    };
    stream::iter(1..=points)
        .map(set)
        .buffer_unordered(CONNECTIONS.into())
        .try_collect::<()>()
        .await?;
    times.note("loading reorder points", (points, "points"), started.elapsed());
    let pages = async || page_through(server, "/v1/reorder-points?limit=100", points).await;
    times.best("all pages of reorder points", (points, "points"), pages).await
}

/// A pattern that names serials has to look at the items.
pub async fn serial_ranges(server: &Server, items: u32, times: &mut Times) -> Result<()> {
    let at = text(yesterday()?);
    let row = |serial| format!("urn:epc:tag:sgtin-96:1.0614141.000001.{serial},site,{at}");
    read(server, (0..items).map(row)).await?;
    let last = items.max(REPORTS);
    let report = |number| {
        format!(
            "<reportSpec reportName='r{number}'><reportSet set='CURRENT'/><filterSpec>\
             <includePatterns><includePattern>urn:epc:pat:sgtin-96:*.0614141.000001.[{number}-{last}]\
             </includePattern></includePatterns></filterSpec><output includeCount='true'/></reportSpec>"
        )
    };
    let spec = format!(
        "<ECSpec><logicalReaders><logicalReader>stock:</logicalReader></logicalReaders>\
         <boundarySpec><duration unit='MS'>1</duration></boundarySpec>\
         <reportSpecs>{}</reportSpecs></ECSpec>",
        String::from_iter((0..REPORTS).map(report))
    );
    let immediate = async || server.send(Method::POST, "/v1/ale/immediate", spec.clone()).await;
    times.best("ALE, with 20 ranges of serials", (items, "items"), immediate).await
}
