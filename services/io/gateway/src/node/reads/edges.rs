//! The service's routes for and about edges.

use axum::{extract::State, http::StatusCode, response::IntoResponse};
use edge::KnownEdge;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{Accept, Cbor, List, Paging, Params, Problem, Reply, Segment, Upload, list_sorted},
    node::App,
    shapes::edge::Fill,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_edges))
        .routes(routes!(delete_edge))
        .routes(routes!(post_message))
}

/// List the edges, and how they are doing
///
/// One that is not online is shown as it last reported, with its time until full counted down.
#[utoipa::path(get, path = "/v1/edges", tag = "Readers", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The edges, by name", body = List<Fill>)))]
async fn list_edges(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let row = |known: KnownEdge| (known.name.clone().into(), Fill::from(known));
    list_sorted(app.stock, accept, params, app.edges.edges().await, row).await
}

/// Take an edge off the list
///
/// It is back if it reports again.
#[utoipa::path(delete, path = "/v1/edges/{name}", tag = "Readers", security(("token" = ["admin"])),
    params(("name" = String, Path)), responses((status = 204, description = "It is off the list")))]
async fn delete_edge(State(app): State<App>, Segment(name): Segment<String>) -> Reply {
    let missing = || Problem::not_found(true, format!("no edge is named {}", epc::excerpt(&name)));
    app.edges
        .forget(&name)
        .await?
        .then(|| StatusCode::NO_CONTENT.into_response())
        .ok_or_else(missing)
}

/// Take an edge's report or delivery
///
/// Only `stockmesh edge` sends these.
#[utoipa::path(post, path = "/v1/edges/{name}/messages", tag = "Readers", security(("token" = ["reader"])),
    params(("name" = String, Path)), request_body(content((String = "application/cbor"))),
    responses((status = 200, description = "The answer", content((String = "application/cbor")))))]
async fn post_message(
    State(app): State<App>,
    Segment(name): Segment<String>,
    body: Upload,
) -> Result<Cbor, Problem> {
    Ok(Cbor(app.edges.answer(&name, &body.bytes).await?))
}
