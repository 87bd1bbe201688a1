//! How a domain crate sends a notice, such as a low-stock alert, to a webhook. The `webhooks` crate
//! implements it. The sender keeps each notice until it has been taken.

use async_trait::async_trait;

/// The URL will never be called, so the request that gave it is refused. The text reads on from
/// the URL's name, as in "webhook is a link-local address".
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidUrl(pub String);

/// The receiver did not take it, and may on a later try.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Undelivered(pub String);

/// A stored URL that no longer passes keeps its notices, since someone can still correct it.
impl From<InvalidUrl> for Undelivered {
    fn from(InvalidUrl(cause): InvalidUrl) -> Self {
        Self(cause)
    }
}

#[async_trait]
pub trait Notifier: Send + Sync {
    /// Whether the URL is one that the service may call.
    fn check(&self, url: &str) -> Result<(), InvalidUrl>;

    /// Makes one attempt, of a limited time.
    async fn send(&self, url: &str, json: String) -> Result<(), Undelivered>;
}
