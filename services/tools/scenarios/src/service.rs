//! The service that a scenario speaks to: one within this process, or a real server at a URL.

use std::{net::Ipv4Addr, time::Duration};

use anyhow::{Context, Result, anyhow, ensure};
use axum::{Router, body::Body, http::HeaderValue};
use clap::Parser;
use gateway::ClientAddress;
use metrics_exporter_prometheus::PrometheusHandle;
use stock::TokenDesk;
use stockmesh::{Embedded, Serve};
use tempfile::TempDir;
use tokio::{
    runtime::{Builder, Runtime},
    task::JoinHandle,
    time::{advance, sleep, timeout},
};
use tower::ServiceExt;

use crate::{
    clock,
    http::{Answer, Request},
};

/// For an answer, a delivery, or whatever is to happen eventually.
pub const MAX_WAIT: Duration = Duration::from_secs(60);
/// So that no two requests come in the same millisecond.
const TIME_PER_REQUEST: Duration = Duration::from_millis(1);
const HOST: &str = "127.0.0.1:8080";

#[derive(Parser)]
pub struct Flags {
    #[command(flatten)]
    serve: Serve,
}

struct Local {
    service: Embedded,
    flags: Flags,
    folder: TempDir,
}

pub struct Service {
    local: Option<Local>,
    remote: Option<(reqwest::Client, String)>,
    metrics: PrometheusHandle,
    pub runtime: Runtime,
}

impl Service {
    pub fn new(url: Option<String>) -> Result<Self> {
        stockmesh::choose_cryptography();
        let (runtime, remote) = match url {
            None => (clock::runtime()?, None),
            Some(url) => {
                let client = reqwest::Client::builder().no_proxy().build()?;
                (Builder::new_current_thread().enable_all().build()?, Some((client, url)))
            }
        };
        let metrics = runtime.block_on(async { stockmesh::start_metrics() })?;
        Ok(Self { local: None, remote, metrics, runtime })
    }

    /// Replaces the service with one that has no data yet.
    pub fn serve(&mut self, flags: &[String]) -> Result<()> {
        ensure!(self.remote.is_none(), "this file starts services, and so cannot run at a URL");
        self.stop()?;
        let folder = TempDir::new()?;
        let own = ["serve", "--data", folder.path().to_str().context("the path is no text")?];
        let flags = Flags::try_parse_from(own.into_iter().chain(flags.iter().map(String::as_str)))?;
        self.start(flags, folder)
    }

    pub fn restart(&mut self) -> Result<()> {
        let (flags, folder) = self.stop()?.context("no service is running in this process")?;
        self.start(flags, folder)
    }

    fn start(&mut self, flags: Flags, folder: TempDir) -> Result<()> {
        let service = self.finish(Box::pin(flags.serve.embed(self.metrics.clone())))??;
        self.local = Some(Local { service, flags, folder });
        Ok(())
    }

    pub fn stop(&mut self) -> Result<Option<(Flags, TempDir)>> {
        let Some(Local { service, flags, folder }) = self.local.take() else { return Ok(None) };
        self.finish(service.stop())?;
        Ok(Some((flags, folder)))
    }

    fn local(&mut self) -> Result<&Local> {
        if self.local.is_none() {
            self.serve(&[])?;
        }
        self.local.as_ref().context("no service is running")
    }

    pub fn finish<T>(&self, work: impl Future<Output = T>) -> Result<T> {
        let outcome = self.runtime.block_on(async { timeout(MAX_WAIT, work).await });
        outcome.map_err(|_| anyhow!("nothing came of it in {MAX_WAIT:?}"))
    }

    pub fn wait(&self, time: Duration) {
        self.runtime.block_on(async { sleep(time).await });
    }

    pub fn send(&mut self, request: Request) -> Result<JoinHandle<Result<Answer>>> {
        if let Some((client, url)) = self.remote.clone() {
            return Ok(self.runtime.spawn(send_to_url(client, url, request)));
        }
        let router = self.local()?.service.router.clone();
        self.runtime.block_on(advance(TIME_PER_REQUEST));
        Ok(self.runtime.spawn(send_to_router(router, request)))
    }

    /// Creates a token as `stockmesh token` does, and gives its secret.
    pub fn create_token(&mut self, name: &str, role: &str) -> Result<String> {
        let (secret, token) = gateway::new_token(role.parse().map_err(|it| anyhow!("{it}"))?)?;
        self.set_token(name, Some(token))?;
        Ok(secret)
    }

    pub fn set_token(&mut self, name: &str, token: Option<stock::Token>) -> Result<()> {
        let folder = self.local()?.folder.path().to_owned();
        self.finish(async {
            let desk = TokenDesk::open(&folder).await?;
            ensure!(desk.set(name, token).await?, "the service has not confirmed it");
            desk.close().await;
            Ok(())
        })?
    }
}

async fn send_to_router(router: Router, mut request: Request) -> Result<Answer> {
    request.extensions_mut().insert(ClientAddress(Ipv4Addr::LOCALHOST.into()));
    request.headers_mut().entry("host").or_insert(HeaderValue::from_static(HOST));
    let (head, body) = router.oneshot(request.map(Body::from)).await?.into_parts();
    Answer::new(head.status.as_u16(), &head.headers, &axum::body::to_bytes(body, usize::MAX).await?)
}

async fn send_to_url(client: reqwest::Client, url: String, request: Request) -> Result<Answer> {
    let (head, body) = request.into_parts();
    let path = head.uri.path_and_query().map_or("", |it| it.as_str());
    let request = client.request(head.method, url + path).headers(head.headers).body(body);
    let response = request.send().await?;
    let (status, headers) = (response.status().as_u16(), response.headers().clone());
    Answer::new(status, &headers, &response.bytes().await?)
}
