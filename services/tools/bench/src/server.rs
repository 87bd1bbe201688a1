use std::{
    path::Path,
    process::Stdio,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use futures_util::{StreamExt, TryStreamExt, stream};
use reqwest::{Method, Response, StatusCode};
use serde_json::Value;
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
};

/// `stockmesh serve` or `edge` on a free loopback port. It is killed when this is dropped.
pub struct Server {
    child: Child,
    pub url: String,
    http: reqwest::Client,
}

impl Server {
    pub async fn start(binary: &Path, data: &Path, flags: &[&str]) -> Result<Self> {
        Self::start_as("serve", binary, data, flags).await
    }

    pub async fn start_as(role: &str, binary: &Path, data: &Path, flags: &[&str]) -> Result<Self> {
        let mut command = Command::new(binary);
        command.args([role, "--data"]).arg(data).args(flags);
        command.env_clear().env("STOCKMESH_LISTEN", "127.0.0.1:0");
        let mut child = command.stdout(Stdio::piped()).kill_on_drop(true).spawn()?;
        let output = child.stdout.take().context("the server has no output")?;
        let line = BufReader::new(output).lines().next_line().await?.unwrap_or_default();
        let url = line.split(' ').find(|word| word.starts_with("http://"));
        let url = url.context("the server did not start")?.into();
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build()?;
        Ok(Self { child, url, http })
    }

    pub async fn kill(mut self) -> Result<()> {
        Ok(self.child.kill().await?)
    }

    pub async fn get(&self, path: &str) -> Result<Value> {
        let response = self.http.get(format!("{}{path}", self.url)).send().await?;
        Ok(response.error_for_status()?.json().await?)
    }

    pub async fn time(&self, path: &str) -> Result<Duration> {
        let request = self.http.get(format!("{}{path}", self.url)).build()?;
        let started = Instant::now();
        self.http.execute(request).await?.error_for_status()?.bytes().await?;
        Ok(started.elapsed())
    }

    pub async fn csv(&self, path: &str) -> Result<String> {
        let request = self.http.get(format!("{}{path}", self.url)).header("accept", "text/csv");
        Ok(request.send().await?.error_for_status()?.text().await?)
    }

    pub async fn send(&self, method: Method, path: &str, body: String) -> Result<()> {
        Ok(self.request(method, path, body).await?.error_for_status()?.bytes().await.map(drop)?)
    }

    pub async fn answer(&self, method: Method, path: &str, body: String) -> Result<Value> {
        Ok(self.request(method, path, body).await?.error_for_status()?.json().await?)
    }

    pub async fn status(&self, method: Method, path: &str, body: String) -> Result<StatusCode> {
        Ok(self.request(method, path, body).await?.status())
    }

    async fn request(&self, method: Method, path: &str, body: String) -> Result<Response> {
        Ok(self.http.request(method, format!("{}{path}", self.url)).body(body).send().await?)
    }

    pub async fn post_all(&self, path: &str, bodies: Vec<String>, connections: u8) -> Result<()> {
        let posts = stream::iter(bodies).map(|body| self.send(Method::POST, path, body));
        posts.buffer_unordered(connections.into()).try_collect().await
    }

    /// Waits until so many nodes have their shards, and have stored their last checkpoint.
    pub async fn wait_until_stored(&self, nodes: usize) -> Result<()> {
        loop {
            let cluster = self.get("/v1/cluster").await?;
            let members = cluster["nodes"].as_array().into_iter().flatten();
            let stored = members.filter(|node| node["stored"] == cluster["position"]);
            if cluster["settled"] == true && stored.count() == nodes {
                return Ok(());
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// A figure of its memory, by its label in Linux's process status.
    pub fn megabytes(&self, label: &str) -> Option<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()?)).ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix(label))?;
        Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
    }
}
