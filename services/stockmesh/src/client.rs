use std::time::Duration;

use anyhow::{Context, Result, bail};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::{Method, RequestBuilder, StatusCode, Url, redirect};
use serde_json::Value;

const MAX_WAIT: Duration = Duration::from_secs(120);

/// The flags of every command that talks to the service.
#[derive(clap::Args)]
pub struct Connection {
    /// The service
    #[arg(long, default_value = "http://127.0.0.1:8080")]
    url: String,
    /// An access token
    #[arg(long)]
    token: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

pub struct Client {
    http: reqwest::Client,
    base: String,
    token: Option<String>,
}

/// The service's answer, be it a success or a problem.
pub struct Answer {
    pub status: StatusCode,
    pub body: Value,
}

impl Connection {
    pub fn client(&self) -> Result<Client> {
        let scheme = if self.url.contains("://") { "" } else { "http://" };
        let base = format!("{scheme}{}", self.url.trim_end_matches('/'));
        let url: Url = base.parse().with_context(|| format!("--url {} is not a URL", self.url))?;
        let mut http =
            reqwest::Client::builder().timeout(MAX_WAIT).redirect(redirect::Policy::none());
        if url.scheme() == "http" {
            // Plain HTTP must work on a machine that has no root certificates.
            http = http.tls_certs_only([]);
        }
        if matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]")) {
            http = http.no_proxy();
        }
        let token =
            self.token.as_deref().map(str::trim).filter(|it| !it.is_empty()).map(Into::into);
        Ok(Client { http: http.build()?, base, token })
    }
}

impl Client {
    pub async fn get(&self, path: &str, query: &[(&str, String)]) -> Result<Value> {
        self.send(self.request(Method::GET, path).query(query)).await?.success()
    }

    pub async fn post(&self, path: &str, body: &Value) -> Result<Answer> {
        self.send(self.request(Method::POST, path).json(body)).await
    }

    pub async fn delete(&self, path: &str) -> Result<Value> {
        self.send(self.request(Method::DELETE, path)).await?.success()
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.http.request(method, format!("{}{path}", self.base));
        self.token.iter().fold(request, RequestBuilder::bearer_auth)
    }

    async fn send(&self, request: RequestBuilder) -> Result<Answer> {
        let response = request.send().await.map_err(|error| {
            let cause = anyhow::Error::from(error).root_cause().to_string();
            anyhow::anyhow!(
                "cannot reach {}: {cause}; is it running, and is --url right?",
                self.base
            )
        })?;
        let status = response.status();
        if status == StatusCode::ACCEPTED && response.content_length() == Some(0) {
            return Ok(Answer { status, body: Value::Null });
        }
        let body = (response.json().await.ok()).with_context(|| {
            format!("{} answered {status}, and not as Stockmesh does", self.base)
        })?;
        Ok(Answer { status, body })
    }
}

impl Answer {
    pub fn success(self) -> Result<Value> {
        if !self.status.is_success() {
            bail!("{} ({})", text(&self.body["detail"]), self.status);
        }
        Ok(self.body)
    }
}

/// A JSON value as it reads in a sentence.
pub fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), Into::into)
}

pub fn path_segment(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}
