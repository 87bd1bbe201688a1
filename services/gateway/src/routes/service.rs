//! Health, metrics, and the schemas that are built into the binary.

use axum::{extract::State, http::header, response::IntoResponse, routing::get};
use metrics_exporter_prometheus::PrometheusHandle;
use stock::NodeReport;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    App,
    edge::set_gauges,
    http::{Problem, XML_TYPE},
};

const STOCK_SCHEMA: &str = include_str!("../../../../schemas/stock.xsd");
const ALE_SCHEMA: &str = include_str!("../../../../schemas/ale.xsd");
const ALE_EXTENSION_SCHEMA: &str = include_str!("../../../../schemas/ale-extension.xsd");

pub(super) fn routes() -> OpenApiRouter<App> {
    let schema = |text: &'static str| get(async move || ([(header::CONTENT_TYPE, XML_TYPE)], text));
    OpenApiRouter::new()
        .routes(routes!(healthz))
        .routes(routes!(readyz))
        .routes(routes!(get_metrics))
        .route("/schemas/stock.xsd", schema(STOCK_SCHEMA))
        .route("/schemas/ale.xsd", schema(ALE_SCHEMA))
        .route("/schemas/ale-extension.xsd", schema(ALE_EXTENSION_SCHEMA))
}

/// Ask whether the process lives
#[utoipa::path(get, path = "/healthz", tag = "Service", security(()),
    responses((status = 200, description = "It does", body = String)))]
pub(crate) async fn healthz() -> &'static str {
    "ok\n"
}

/// Ask whether it can serve
///
/// It is a 503 while a node cannot apply the journal or write its database, or this one
/// cannot reach a quorum of NATS.
#[utoipa::path(get, path = "/readyz", tag = "Service", security(()),
    responses((status = 200, description = "It can", body = String)))]
async fn readyz(State(app): State<App>) -> Result<&'static str, Problem> {
    app.stock.trouble().await.map_or(Ok("ready\n"), |fault| Err(Problem::unavailable(fault)))
}

/// Metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "Service", security(("token" = ["viewer"])),
    responses((status = 200, description = "The metrics", body = String)))]
async fn get_metrics(State(app): State<App>) -> impl IntoResponse {
    app.budget.set_gauge();
    let head = app.stock.latest().0;
    metrics::gauge!("stockmesh_journal_position").set(head as f64);
    for NodeReport { member, status, .. } in app.stock.nodes().await {
        let gauge = |name: &'static str| metrics::gauge!(name, "node" => member.name.clone());
        gauge("stockmesh_node_up").set(u8::from(status.is_some()));
        if let Some(status) = status {
            gauge("stockmesh_node_unapplied_entries")
                .set(head.saturating_sub(status.applied.0) as f64);
            gauge("stockmesh_node_unstored_entries")
                .set(head.saturating_sub(status.stored.0) as f64);
        }
    }
    app.edges.edges().await.value.into_iter().for_each(|edge| set_gauges(&edge.into()));
    render_metrics(&app.metrics)
}

pub(crate) fn render_metrics(metrics: &PrometheusHandle) -> impl IntoResponse + use<> {
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], metrics.render())
}
