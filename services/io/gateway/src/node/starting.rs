use axum::{Router, routing::get};
use tokio::sync::watch;

use crate::http::Problem;

/// What is served until the service is ready: that the process lives, and what it is waiting for.
pub fn starting(cause: watch::Receiver<String>) -> Router {
    let wait =
        async move || Problem::unavailable(format!("this node is starting: {}", *cause.borrow()));
    Router::new().route("/healthz", get("ok\n")).fallback(wait)
}
