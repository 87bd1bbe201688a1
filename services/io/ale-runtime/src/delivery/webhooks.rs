use std::sync::Arc;

use super::{Post, Target};
use crate::Collector;

/// Calls out for other services, under the same rules as for ALE's subscribers.
#[derive(Clone)]
pub struct Webhooks(Arc<Post>);

impl Collector {
    pub fn webhooks(&self) -> Webhooks {
        Webhooks(self.0.post.clone())
    }
}

fn target(url: &str) -> Result<Target, String> {
    let is_http = ["http://", "https://"].iter().any(|it| url.to_ascii_lowercase().starts_with(it));
    if is_http { Target::parse(url) } else { Err("is not an http or https URL".into()) }
}

/// Whether it is an HTTP URL that we may call.
pub fn check_url(url: &str) -> Result<(), String> {
    target(url).map(drop)
}

impl Webhooks {
    /// One attempt.
    pub async fn post_json(&self, url: &str, body: String) -> Result<(), String> {
        self.0.courier.deliver(&target(url)?, "application/json", body.into()).await
    }
}
