//! What `stockmesh edge` serves. Its routes for readers read a request as a node's do.

mod reads;
mod status;

use std::sync::Arc;

use ::edge::Edge;
use axum::{
    Router,
    extract::{FromRef, State},
    http::Uri,
    middleware,
    response::Redirect,
    routing::get,
};
use metrics_exporter_prometheus::PrometheusHandle;
use utoipa_axum::{router::OpenApiRouter, routes};

pub(crate) use self::{
    reads::check_set_up,
    status::{Fill, set_gauges},
};
use crate::{
    Access,
    guard::{self, Guard, Keeper},
    http::{BodyBudget, Cbor, Problem, Upload},
    openapi,
    routes::{no_such_method, service},
};

/// A body takes many times its size while it is read, and an edge is a small machine.
const MAX_BODY_MIB: usize = 8;

#[derive(Clone)]
struct Gate {
    edge: Edge,
    metrics: PrometheusHandle,
    budget: BodyBudget,
}

impl FromRef<Gate> for BodyBudget {
    fn from_ref(gate: &Gate) -> Self {
        gate.budget.clone()
    }
}

pub fn edge_router(edge: Edge, access: Access, metrics: PrometheusHandle) -> Router {
    let routes = OpenApiRouter::new()
        .routes(routes!(reads::post_reads))
        .routes(routes!(reads::post_events))
        .routes(routes!(reads::list_readers))
        .routes(routes!(reads::get_reader))
        .routes(routes!(status::get_status))
        .routes(routes!(status::readyz))
        .routes(routes!(status::get_metrics))
        .routes(routes!(service::healthz))
        .routes(routes!(post_message));
    let (routes, description) = openapi::describe(routes);
    let budget = BodyBudget::new(MAX_BODY_MIB);
    let guard = Guard::new(Keeper::Edge(edge.clone()), access, budget.clone(), &description);
    routes
        .route("/", get(Redirect::temporary("/v1/edge")))
        .route("/openapi.json", get(axum::Json(description)))
        .fallback(no_such_route)
        .method_not_allowed_fallback(no_such_method)
        .layer(middleware::from_fn_with_state(Arc::new(guard), guard::check))
        .with_state(Gate { edge, metrics, budget })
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
