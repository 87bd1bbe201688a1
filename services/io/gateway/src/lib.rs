//! The HTTP gateway: REST, ALE, pages and access.
//!
//! Each handler's OpenAPI description is also its rule: the guard takes the role that it needs
//! and the query parameters that it allows from there, so the two cannot drift apart.

mod access;
mod ale;
mod audit;
mod edge;
mod guard;
mod http;
mod openapi;
mod pages;
mod rate;
mod routes;
mod session;
mod starting;
mod trace;
mod trees;
mod work;

use std::sync::Arc;

use ::edge::Collection;
use ::trees::Trees;
use ale_runtime::Collector;
use attachments::Attachments;
use axum::{Router, extract::FromRef, middleware};
use metrics_exporter_prometheus::PrometheusHandle;
use readers::Readers;
use stock::Stock;
use utoipa_swagger_ui::{Config, SwaggerUi};
use warehouse::Warehouse;

pub use self::{
    access::{Access, new_token},
    edge::edge_router,
    rate::ClientAddress,
    starting::starting,
};
use self::{
    guard::{Guard, Keeper},
    http::BodyBudget,
};

const MAX_BODY_MIB: usize = 64;

/// The parts of a running node.
#[derive(Clone)]
pub struct Services {
    pub stock: Stock,
    pub collector: Collector,
    pub readers: Readers,
    pub edges: Collection,
    pub trees: Trees,
    pub warehouse: Warehouse,
    pub attachments: Attachments,
}

/// What every handler can reach.
#[derive(Clone)]
struct App {
    stock: Stock,
    collector: Collector,
    readers: Readers,
    edges: Collection,
    trees: Trees,
    warehouse: Warehouse,
    attachments: Attachments,
    metrics: PrometheusHandle,
    budget: BodyBudget,
}

impl FromRef<App> for BodyBudget {
    fn from_ref(app: &App) -> Self {
        app.budget.clone()
    }
}

pub fn router(services: Services, access: Access, metrics: PrometheusHandle) -> Router {
    let Services { stock, collector, readers, edges, trees, warehouse, attachments } = services;
    let (routes, description) = openapi::describe(routes::all(&collector));
    let (keeper, budget) =
        (Keeper::Node(stock.clone(), warehouse.clone()), BodyBudget::new(MAX_BODY_MIB));
    let guard = Arc::new(Guard::new(keeper, access, budget.clone(), &description));
    // The page would otherwise send our description to swagger.io to be validated.
    let page = Config::from("/openapi.json").validator_url("none");
    routes
        .merge(SwaggerUi::new("/docs").url("/openapi.json", description).config(page))
        .fallback(routes::no_such_route)
        .method_not_allowed_fallback(routes::no_such_method)
        .layer(middleware::from_fn_with_state(guard, guard::check))
        .with_state(App {
            stock,
            collector,
            readers,
            edges,
            trees,
            warehouse,
            attachments,
            metrics,
            budget,
        })
}
