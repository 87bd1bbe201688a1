//! Each request's id, its line in the log, and its time in the metrics.

use std::time::Instant;

use axum::{
    extract::Request,
    http::{HeaderName, HeaderValue, Method},
    response::Response,
};
use tracing::Span;
use uuid::Uuid;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_ID_BYTES: usize = 128;

/// Why a request failed, for the log.
#[derive(Clone)]
pub(crate) struct Cause(pub String);

pub(crate) struct Trace {
    /// What is logged within it has the id.
    pub span: Span,
    id: String,
    method: Method,
    started: Instant,
}

impl Trace {
    /// A proxy's id is kept, if it is plain.
    pub fn begin(request: &Request) -> Self {
        let is_plain = |id: &&str| {
            (1..=MAX_ID_BYTES).contains(&id.len())
                && id.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_.=:".contains(&it))
        };
        let given =
            request.headers().get(REQUEST_ID).and_then(|it| it.to_str().ok()).filter(is_plain);
        let id = given.map_or_else(|| Uuid::new_v4().to_string(), Into::into);
        let span = tracing::error_span!("request", id);
        Self { span, id, method: request.method().clone(), started: Instant::now() }
    }

    pub fn end(self, route: String, response: &mut Response) {
        let Self { span, id, method, started } = self;
        let (time, status) = (started.elapsed(), response.status().as_u16());
        let (method, milliseconds) = (method.as_str(), time.as_micros() as f64 / 1000.0);
        let cause = response.extensions().get::<Cause>().map(|it| it.0.as_str());
        span.in_scope(|| match status {
            500.. => tracing::warn!(method, route, status, milliseconds, cause, "failed"),
            400.. => tracing::info!(method, route, status, milliseconds, cause, "refused"),
            _ => tracing::debug!(method, route, status, milliseconds, "answered"),
        });
        response.headers_mut().extend(HeaderValue::try_from(id).ok().map(|id| (REQUEST_ID, id)));
        let labels = [("route", route), ("status", response.status().as_str().to_owned())];
        metrics::histogram!("stockmesh_http_request_seconds", &labels).record(time);
    }
}
