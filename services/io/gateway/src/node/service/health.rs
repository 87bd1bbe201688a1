//! Health, metrics, and the schemas that are built into the binary.

use axum::{extract::State, http::header, response::IntoResponse, routing::get};
use stock::NodeReport;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{
        Problem, XML_TYPE,
        probes::{self, render_metrics},
    },
    node::App,
    shapes::edge::set_gauges,
};

const STOCK_SCHEMA: &str = include_str!("../../../../../../schemas/stock.xsd");
const ALE_SCHEMA: &str = include_str!("../../../../../../schemas/ale.xsd");
const ALE_EXTENSION_SCHEMA: &str = include_str!("../../../../../../schemas/ale-extension.xsd");

pub(crate) fn routes() -> OpenApiRouter<App> {
    let schema = |text: &'static str| get(async move || ([(header::CONTENT_TYPE, XML_TYPE)], text));
    OpenApiRouter::new()
        .routes(routes!(probes::healthz))
        .routes(routes!(readyz))
        .routes(routes!(get_metrics))
        .route("/schemas/stock.xsd", schema(STOCK_SCHEMA))
        .route("/schemas/ale.xsd", schema(ALE_SCHEMA))
        .route("/schemas/ale-extension.xsd", schema(ALE_EXTENSION_SCHEMA))
}

/// Ask whether it can serve
///
/// It is a 503 while a node cannot apply the journal or write its database, or this one
/// cannot reach a quorum of NATS, or finds its store full.
#[utoipa::path(get, path = "/readyz", tag = "Service", security(()),
    responses((status = 200, description = "It can", body = String)))]
async fn readyz(State(app): State<App>) -> Result<&'static str, Problem> {
    const FULL: &str = "the journal's store in NATS is full; if a trim does not end that soon, \
                        give JetStream more room";
    let trouble = app.stock.trouble().await.or(app.stock.is_journal_full().then(|| FULL.into()));
    trouble.map_or(Ok("ready\n"), |fault| Err(Problem::unavailable(fault)))
}

/// Metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "Service", security(("token" = ["viewer"])),
    responses((status = 200, description = "The metrics", body = String)))]
async fn get_metrics(State(app): State<App>) -> impl IntoResponse {
    app.budget.set_gauge();
    let head = app.stock.latest().0;
    metrics::gauge!("stockmesh_journal_position").set(head as f64);
    let (nodes, edges) = (app.stock.nodes().await, app.edges.edges().await.value);
    render_metrics(&app.metrics, || {
        nodes.into_iter().for_each(|node| set_node_gauges(node, head));
        edges.into_iter().for_each(|edge| set_gauges(&edge.into()));
        app.trees.set_trigger_gauges();
    })
}

fn set_node_gauges(NodeReport { member, status, .. }: NodeReport, head: u64) {
    let gauge = |name: &'static str| metrics::gauge!(name, "node" => member.name.clone());
    gauge("stockmesh_node_up").set(u8::from(status.is_some()));
    if let Some(status) = status {
        gauge("stockmesh_node_unapplied_entries").set(head.saturating_sub(status.applied.0) as f64);
        gauge("stockmesh_node_unstored_entries").set(head.saturating_sub(status.stored.0) as f64);
    }
}
