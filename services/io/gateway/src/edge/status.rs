use axum::{
    extract::State,
    http::header::CONTENT_SECURITY_POLICY,
    response::{Html, IntoResponse},
};
use serde::Serialize;
use utoipa::ToSchema;

use super::gate::Gate;
use crate::{
    http::{Accept, Reply, probes::render_metrics},
    shapes::edge::{Fill, set_gauges},
};

#[derive(Serialize, ToSchema)]
struct OwnStatus {
    #[serde(flatten)]
    fill: Fill,
    /// Why the service does not take its reads.
    last_error: Option<String>,
    neighbours: Vec<Neighbour>,
}

#[derive(Serialize, ToSchema)]
struct Neighbour {
    url: String,
    /// Null while it does not answer.
    free_bytes: Option<u64>,
    last_error: Option<String>,
}

fn own_status(Gate { edge, .. }: &Gate) -> OwnStatus {
    let (heard_at, last_error) = edge.uplink();
    let neighbour =
        |edge::Peer { url, free_bytes, last_error }| Neighbour { url, free_bytes, last_error };
    OwnStatus {
        fill: Fill::new(edge.name().into(), edge.is_online(), heard_at, edge.status()),
        last_error,
        neighbours: edge.peers().into_iter().map(neighbour).collect(),
    }
}

/// Show how this edge is doing
#[utoipa::path(get, path = "/v1/edge", tag = "Edge", security(("token" = ["viewer"])),
    responses((status = 200, description = "Its backlog, its uplink and its peers", body = OwnStatus)))]
pub(super) async fn get_status(State(gate): State<Gate>, accept: Accept) -> Reply {
    accept.render("edge", &own_status(&gate))
}

/// Show how this edge is doing, as a page
#[utoipa::path(get, path = "/status", tag = "Edge", security(("token" = ["viewer"])),
    responses((status = 200, description = "The page", content((String = "text/html")))))]
pub(super) async fn get_page(State(gate): State<Gate>) -> impl IntoResponse {
    let OwnStatus { fill, last_error, .. } = own_status(&gate);
    ([(CONTENT_SECURITY_POLICY, "default-src 'none'")], Html(fill.page(last_error.as_deref())))
}

/// Ask whether it can serve
///
/// It can once it listens, with or without the service.
#[utoipa::path(get, path = "/readyz", tag = "Service", security(()),
    responses((status = 200, description = "It can", body = String)))]
pub(super) async fn readyz() -> &'static str {
    "ready\n"
}

/// Metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "Service", security(("token" = ["viewer"])),
    responses((status = 200, description = "The metrics", body = String)))]
pub(super) async fn get_metrics(State(gate): State<Gate>) -> impl IntoResponse {
    gate.budget.set_gauge();
    render_metrics(&gate.metrics, || set_gauges(&own_status(&gate).fill))
}
