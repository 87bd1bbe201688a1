//! What a node's or an edge's process has once: its door, log, metrics and signals.

use std::{io::IsTerminal, net::SocketAddr, num::NonZeroU32, path::PathBuf, time::Duration};

use anyhow::{Context, Result};
use clap::value_parser;
use gateway::Access;
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use stock::InvalidValue;
use tokio::net::lookup_host;
use tracing_subscriber::{filter::Targets, prelude::*};

use crate::listener::{self, Terms};

const METRICS_UPKEEP: Duration = Duration::from_secs(2);
const LATENCY_BUCKETS_SECONDS: [f64; 8] = [0.0002, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0];

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

/// The flags that a node and an edge share.
#[derive(clap::Args)]
pub struct Door {
    /// Let other machines do everything while no token exists
    #[arg(long)]
    no_auth: bool,
    /// A name under which a proxy or the network offers this service, with a proxy's port if it has one
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    allow_host: Vec<String>,
    /// Serve HTTPS with this certificate and its chain, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// That certificate's key, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// The requests a second of each token, or of each address without one [default: no limit]
    #[arg(long, value_name = "N")]
    rate_limit: Option<NonZeroU32>,
    /// Further connections are refused
    #[arg(long, value_name = "N", default_value_t = 2048, value_parser = value_parser!(u32).range(1..=1_000_000))]
    max_connections: u32,
    /// How long a client may be idle, or take over a request's head, or not take its answer
    #[arg(long, value_name = "SECONDS", default_value_t = 75, value_parser = value_parser!(u16).range(1..))]
    client_timeout: u16,
    /// What to log: error, warn, info or debug
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log: tracing::Level,
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,
}

impl Door {
    pub fn access(&self, address: SocketAddr) -> Access {
        let hosts = self.allow_host.iter().map(|name| name.to_lowercase()).collect();
        let is_loopback = address.ip().to_canonical().is_loopback();
        Access { is_loopback, no_auth: self.no_auth, hosts, rate_limit: self.rate_limit }
    }

    pub fn terms(&self) -> Result<Terms> {
        let files = self.tls_cert.as_ref().zip(self.tls_key.as_ref());
        Ok(Terms {
            tls: files.map(|(certificate, key)| listener::tls(certificate, key)).transpose()?,
            max_connections: self.max_connections,
            patience: Duration::from_secs(self.client_timeout.into()),
        })
    }

    pub fn start_logging(&self) {
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(std::io::stderr)
            .log_internal_errors(false);
        let format = match self.log_format {
            LogFormat::Text => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
            LogFormat::Json => lines.json().flatten_event(true).with_span_list(false).boxed(),
        };
        // sqlx would call every large checkpoint a slow statement, and the NATS client would tell of
        // every try to reconnect.
        let targets = Targets::new()
            .with_default(self.log)
            .with_target("sqlx", tracing::Level::ERROR)
            .with_target("async_nats", tracing::level_filters::LevelFilter::OFF);
        tracing_subscriber::registry().with(format).with(targets).init();
    }
}

/// That of a node or an edge, which names a file too.
pub fn name(text: &str) -> Result<String, InvalidValue> {
    stock::check_name(text).map(|()| text.into()).map_err(|rule| format!("it {rule}").into())
}

pub async fn address(listen: &str) -> Result<SocketAddr> {
    let found = lookup_host(listen).await.ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.with_context(|| format!("--listen {listen} is not an address like 127.0.0.1:8080"))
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
