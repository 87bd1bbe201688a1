use ::edge::EdgeStatus;
use axum::{extract::State, response::IntoResponse};
use serde::Serialize;
use utoipa::ToSchema;

use super::Gate;
use crate::{
    http::{Accept, Reply},
    routes::service::render_metrics,
};

/// How an edge is doing.
#[derive(Serialize, ToSchema)]
#[schema(as = Edge)]
pub(crate) struct Fill {
    name: String,
    /// Whether it and the service reach each other.
    online: bool,
    /// When they last did.
    last_heard_at: Option<String>,
    /// The reads that wait, of which it has the first copy.
    backlog: u64,
    /// The reads that wait, of which it has a spare copy.
    copies: u64,
    /// How many copies it tries to make of each read that it holds.
    copies_wanted: u8,
    used_bytes: u64,
    spool_bytes: u64,
    /// At the last minute's rate, if nothing were delivered. Null if nothing came in that minute.
    seconds_until_full: Option<u64>,
    peers: u16,
    peers_up: u16,
    /// What is amiss with its disk or its clock.
    warning: Option<String>,
}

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

impl Fill {
    pub fn new(
        name: String,
        online: bool,
        heard_at: Option<stock::Timestamp>,
        status: EdgeStatus,
    ) -> Self {
        Self {
            name,
            online,
            last_heard_at: heard_at.map(|at| at.to_string()),
            backlog: status.backlog,
            copies: status.copies,
            copies_wanted: status.copies_wanted,
            used_bytes: status.used_bytes,
            spool_bytes: status.spool_bytes,
            seconds_until_full: status.seconds_until_full,
            peers: status.peers,
            peers_up: status.peers_up,
            warning: status.warning,
        }
    }
}

/// An edge and the service give the same ones.
pub(crate) fn set_gauges(edge: &Fill) {
    let until_full = edge.seconds_until_full.map_or(f64::INFINITY, |seconds| seconds as f64);
    for (name, value) in [
        ("stockmesh_edge_online", u8::from(edge.online).into()),
        ("stockmesh_edge_backlog_reads", edge.backlog as f64),
        ("stockmesh_edge_copied_reads", edge.copies as f64),
        ("stockmesh_edge_used_bytes", edge.used_bytes as f64),
        ("stockmesh_edge_spool_bytes", edge.spool_bytes as f64),
        ("stockmesh_edge_seconds_until_full", until_full),
        ("stockmesh_edge_peers_up", edge.peers_up.into()),
    ] {
        metrics::gauge!(name, "edge" => edge.name.clone()).set(value);
    }
}

fn own_status(Gate { edge, .. }: &Gate) -> OwnStatus {
    let (heard_at, last_error) = edge.uplink();
    let neighbour =
        |::edge::Peer { url, free_bytes, last_error }| Neighbour { url, free_bytes, last_error };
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
