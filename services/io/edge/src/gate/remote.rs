//! Calls to the service and to peers.

use std::{fmt, str::FromStr, time::Duration};

use reqwest::{Url, header::CONTENT_TYPE};
use serde::{Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};
use webhooks::{InvalidUrl, Undelivered};

use super::StartError;
use crate::wire::{self, MEDIA_TYPE};

const MAX_ANSWER_BYTES: usize = 32 << 20;

/// The address of the service or of a peer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Remote(String);

impl FromStr for Remote {
    type Err = InvalidUrl;

    fn from_str(text: &str) -> Result<Self, InvalidUrl> {
        let scheme = if text.contains("://") { "" } else { "http://" };
        let text = format!("{scheme}{}", text.trim());
        webhooks::Target::parse_http(&text).map_err(|cause| InvalidUrl(format!("it {cause}")))?;
        let is_plain = |url: &Url| {
            url.authority().find('@').is_none() && url.query().or(url.fragment()).is_none()
        };
        let url = Url::parse(&text).ok().filter(is_plain);
        let rule = "it must have no user, query or fragment; give a token with --token";
        let url = url.ok_or_else(|| InvalidUrl(rule.into()))?;
        Ok(Self(url.as_str().trim_end_matches('/').into()))
    }
}

impl fmt::Display for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

pub(super) struct Client {
    http: reqwest::Client,
    token: Option<String>,
}

impl Client {
    pub fn new(token: Option<String>) -> Result<Self, StartError> {
        Ok(Self { http: webhooks::http_client().map_err(|it| StartError(it.to_string()))?, token })
    }

    pub fn has_token(&self, sha256: &[u8; 32]) -> bool {
        self.token.as_ref().is_some_and(|token| Sha256::digest(token)[..] == sha256[..])
    }

    pub async fn call<Answer: DeserializeOwned>(
        &self,
        (remote, path): (&Remote, &str),
        message: &impl Serialize,
        patience: Duration,
    ) -> Result<Answer, Undelivered> {
        let request = self.http.post(format!("{remote}{path}")).timeout(patience);
        let request = self.token.iter().fold(request, reqwest::RequestBuilder::bearer_auth);
        let failed = |error: reqwest::Error| match error.is_timeout() {
            true => Undelivered(format!("it did not answer within {} s", patience.as_secs())),
            false => Undelivered(webhooks::root_cause(&error.without_url())),
        };
        let sent = request.header(CONTENT_TYPE, MEDIA_TYPE).body(wire::encode(message)).send();
        let (mut response, mut body) = (sent.await.map_err(failed)?, Vec::new());
        while body.len() < MAX_ANSWER_BYTES
            && let Some(chunk) = response.chunk().await.map_err(failed)?
        {
            body.extend(chunk);
        }
        let status = response.status();
        if status.is_success() {
            return wire::decode(&body)
                .map_err(|_| Undelivered("it does not answer as Stockmesh does".into()));
        }
        let problem: serde_json::Value = serde_json::from_slice(&body).unwrap_or_default();
        let detail = problem["detail"].as_str().map(|detail| format!(": {detail:.300}"));
        Err(Undelivered(format!("it answered {status}{}", detail.unwrap_or_default())))
    }
}
