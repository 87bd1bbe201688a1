//! What a node and an edge both answer to those who watch them.

use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};

/// Ask whether the process lives
#[utoipa::path(get, path = "/healthz", tag = "Service", security(()),
    responses((status = 200, description = "It does", body = String)))]
pub(crate) async fn healthz() -> &'static str {
    "ok\n"
}

/// What `set_passing` sets is in this answer only, so that a thing's series end with the thing.
pub(crate) fn render_metrics(lasting: &PrometheusHandle, set_passing: impl FnOnce()) -> Response {
    let passing = PrometheusBuilder::new().build_recorder();
    metrics::with_local_recorder(&passing, set_passing);
    let text = lasting.render() + &passing.handle().render();
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response()
}
