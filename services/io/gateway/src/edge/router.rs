use axum::{
    Router,
    extract::State,
    http::Uri,
    response::{IntoResponse, Redirect},
    routing::get,
};
use edge::Edge;
use metrics_exporter_prometheus::PrometheusHandle;
use utoipa_axum::{router::OpenApiRouter, routes};

use super::{gate::Gate, reads, status};
use crate::{
    access::{Access, Guard, Keeper},
    http::{BodyBudget, Cbor, Problem, Upload, no_such_method, openapi, probes},
};

/// A body takes many times its size while it is read, and an edge is a small machine.
const MAX_BODY_MIB: usize = 8;

pub fn edge_router(edge: Edge, access: Access, metrics: PrometheusHandle) -> Router {
    let routes = OpenApiRouter::new()
        .routes(routes!(reads::post_reads))
        .routes(routes!(reads::post_events))
        .routes(routes!(reads::list_readers))
        .routes(routes!(reads::get_reader))
        .routes(routes!(status::get_status))
        .routes(routes!(status::get_page))
        .routes(routes!(status::readyz))
        .routes(routes!(status::get_metrics))
        .routes(routes!(probes::healthz))
        .routes(routes!(post_message));
    let (routes, description) = openapi::describe(routes, |_, _| ());
    let budget = BodyBudget::new(MAX_BODY_MIB);
    let refuse = |_: &str, problem: Problem| problem.into_response();
    let guard =
        Guard::new(Keeper::Edge(edge.clone()), access, budget.clone(), &description, refuse);
    let routes = routes
        .route("/", get(Redirect::temporary("/v1/edge")))
        .route("/openapi.json", get(axum::Json(description)))
        .fallback(no_such_route)
        .method_not_allowed_fallback(no_such_method);
    guard.protect(routes).with_state(Gate { edge, metrics, budget })
}

/// Take another edge's message
#[utoipa::path(post, path = "/v1/edge/messages", tag = "Edge", security(("token" = ["reader"])),
    request_body(content((String = "application/cbor"))),
    responses((status = 200, description = "The answer", content((String = "application/cbor")))))]
async fn post_message(State(gate): State<Gate>, body: Upload) -> Result<Cbor, Problem> {
    Ok(Cbor(gate.edge.answer(&body.bytes).await?))
}

async fn no_such_route(uri: Uri) -> Problem {
    let path = epc::excerpt(uri.path());
    Problem::not_found(true, format!("an edge only takes reads; ask the service for {path}"))
}
