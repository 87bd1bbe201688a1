//! What a node's or an edge's process has once: its log, metrics, signals and listener.

use std::{io::IsTerminal, net::SocketAddr, time::Duration};

use anyhow::{Context, Result};
use axum::{Router, serve::ListenerExt};
use gateway::Access;
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use tokio::{
    net::{TcpListener, lookup_host},
    sync::oneshot,
};
use tracing_subscriber::{filter::Targets, prelude::*};

/// How long requests in progress get to finish when the process is told to stop.
pub const MAX_DRAIN: Duration = Duration::from_secs(5);
const METRICS_UPKEEP: Duration = Duration::from_secs(2);
const LATENCY_BUCKETS_SECONDS: [f64; 8] = [0.0002, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0];

/// The flags that a node and an edge share.
#[derive(clap::Args)]
pub struct Door {
    /// Let other machines do everything while no token exists
    #[arg(long)]
    no_auth: bool,
    /// A name under which a proxy or the network offers this service
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    allow_host: Vec<String>,
    /// What to log: error, warn, info or debug
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    pub log: tracing::Level,
}

impl Door {
    pub fn access(&self, address: SocketAddr) -> Access {
        let hosts = self.allow_host.iter().map(|name| name.to_lowercase()).collect();
        Access {
            is_loopback: address.ip().to_canonical().is_loopback(),
            no_auth: self.no_auth,
            hosts,
        }
    }
}

pub async fn address(listen: &str) -> Result<SocketAddr> {
    let found = lookup_host(listen).await.ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.with_context(|| format!("--listen {listen} is not an address like 127.0.0.1:8080"))
}

pub fn bind(address: SocketAddr) -> Result<std::net::TcpListener> {
    let listener = std::net::TcpListener::bind(address)
        .with_context(|| format!("cannot listen on {address}; choose another with --listen"))?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

/// Serves until `stop`, and then lets the requests in progress finish.
pub async fn serve(listener: TcpListener, routes: Router, stop: impl Future<Output = ()>) {
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let (drain, draining) = oneshot::channel::<()>();
    let server =
        axum::serve(listener, routes).with_graceful_shutdown(async { drop(draining.await) });
    let server = tokio::spawn(server.into_future());
    stop.await;
    tracing::info!("stopping");
    drop(drain);
    tokio::time::timeout(MAX_DRAIN, server).await.ok();
}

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
