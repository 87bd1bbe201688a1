use axum::{extract::State, http::StatusCode, response::IntoResponse};
use serde::Serialize;
use stock::{NodeReport, Survey};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{Accept, Reply, Segment},
    node::App,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_cluster)).routes(routes!(delete_node))
}

#[derive(Serialize, ToSchema)]
struct Cluster {
    nodes: Vec<Node>,
    /// Whether every shard has all the copies that it can have, caught up.
    settled: bool,
    replicas: u8,
    /// The number of the journal's latest entry.
    position: u64,
}

#[derive(Serialize, ToSchema)]
struct Node {
    name: String,
    site: String,
    /// `up` or `down`.
    state: &'static str,
    /// `joining`, `serving` or `leaving`; or `out`, once it has been down for the grace time.
    standing: &'static str,
    capacity: u8,
    /// The queries a second for which it reads its shards.
    load: Option<u32>,
    /// Its SENSATION node ID: its cell, and its place in the cell.
    id: String,
    /// How many shards it serves.
    #[serde(rename = "slices")]
    shards: usize,
    /// How far it has applied the journal.
    applied: Option<u64>,
    /// How much of that is in its database.
    stored: Option<u64>,
}

/// Show the database nodes
#[utoipa::path(get, path = "/v1/cluster", tag = "Service", security(("token" = ["viewer"])),
    responses((status = 200, description = "The nodes", body = Cluster)))]
async fn get_cluster(State(App { stock, .. }): State<App>, accept: Accept) -> Reply {
    let Survey { nodes, is_settled: settled } = stock.survey().await;
    let (membership, position) = (stock.membership(), stock.latest().0);
    let nodes = nodes.into_iter().map(|NodeReport { member, state, status, load }| Node {
        state: if status.is_some() { "up" } else { "down" },
        standing: state.name(),
        id: membership.target.address(&member),
        shards: membership.serving.shards_held_by(member.id).count(),
        applied: status.map(|status| status.applied.0),
        stored: status.map(|status| status.stored.0),
        capacity: member.capacity,
        name: member.name,
        site: member.site,
        load,
    });
    let replicas = membership.target.settings().replicas;
    accept.render("cluster", &Cluster { nodes: nodes.collect(), settled, replicas, position })
}

/// Take a node out of the cluster
///
/// It serves until the others have copied its shards. Then it is no longer listed, and stops.
#[utoipa::path(delete, path = "/v1/cluster/nodes/{name}", tag = "Service", security(("token" = ["admin"])),
    params(("name" = String, Path)), responses((status = 202, description = "It is leaving")))]
async fn delete_node(State(app): State<App>, Segment(name): Segment<String>) -> Reply {
    app.stock.remove_node(&name).await?;
    Ok(StatusCode::ACCEPTED.into_response())
}
