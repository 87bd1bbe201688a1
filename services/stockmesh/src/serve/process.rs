//! What the server's process has once: its log, its metrics and its signals.

use std::{io::IsTerminal, time::Duration};

use anyhow::Result;
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use tracing_subscriber::{filter::Targets, prelude::*};

const METRICS_UPKEEP: Duration = Duration::from_secs(2);
const LATENCY_BUCKETS_SECONDS: [f64; 8] = [0.0002, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0];

pub fn start_logging(level: tracing::Level) {
    let is_terminal = std::io::stderr().is_terminal();
    let format =
        tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_ansi(is_terminal);
    // sqlx would call every large checkpoint a slow statement, and the NATS client would tell of
    // every try to reconnect.
    let targets = Targets::new()
        .with_default(level)
        .with_target("sqlx", tracing::Level::ERROR)
        .with_target("async_nats", tracing::level_filters::LevelFilter::OFF);
    tracing_subscriber::registry().with(format.log_internal_errors(false)).with(targets).init();
}

pub fn start_metrics() -> Result<PrometheusHandle> {
    let handle =
        PrometheusBuilder::new().set_buckets(&LATENCY_BUCKETS_SECONDS)?.install_recorder()?;
    let upkeep = handle.clone();
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(METRICS_UPKEEP).await;
            upkeep.run_upkeep();
        }
    });
    Ok(handle)
}

#[cfg(unix)]
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
