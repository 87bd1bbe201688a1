use anyhow::{Context, Result, ensure};
use serde::Serialize;
use tokio::process::Command;

use crate::{Setup, server::Server};

const CONNECTIONS: &str = "-c8";

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Load {
    pub per_second: f64,
    pub p99_microseconds: f64,
}

/// Asks for one second.
pub async fn wrk(setup: &Setup, server: &Server, path: &str) -> Result<Load> {
    let url = format!("{}{path}", server.url);
    let output = Command::new(&setup.wrk)
        .args(["-t1", CONNECTIONS, "-d1s", "--latency", &url])
        .kill_on_drop(true)
        .output();
    let output =
        String::from_utf8(output.await.context("cannot run wrk; name it with --wrk")?.stdout)?;
    ensure!(
        !output.contains("Non-2xx") && !output.contains("Socket errors"),
        "wrk met errors:\n{output}"
    );
    let after = |label: &str| {
        output.lines().find_map(|line| line.trim().strip_prefix(label)).map(str::trim)
    };
    let microseconds = |text: &str| {
        let in_unit =
            |(unit, size): (&str, f64)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * size);
        [("us", 1.0), ("ms", 1e3), ("s", 1e6)].into_iter().find_map(in_unit)
    };
    let figures = after("Requests/sec:")
        .and_then(|it| it.parse().ok())
        .zip(after("99%").and_then(microseconds));
    let (per_second, p99_microseconds) =
        figures.with_context(|| format!("wrk's figures cannot be read:\n{output}"))?;
    Ok(Load { per_second, p99_microseconds })
}
