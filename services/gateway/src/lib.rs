//! The HTTP gateway: REST, ALE, pages and access.
//!
//! Each handler's OpenAPI description is also its rule: the guard takes the role that it needs
//! and the query parameters that it allows from there, so the two cannot drift apart.

mod access;
mod ale;
mod audit;
mod guard;
mod http;
mod openapi;
mod pages;
mod routes;
mod session;
mod starting;
mod trees;
mod work;

use std::sync::Arc;

use ::trees::Trees;
use axum::{Router, middleware};
use collector::Collector;
use metrics_exporter_prometheus::PrometheusHandle;
use readers::Readers;
use stock::Stock;
use utoipa_swagger_ui::{Config, SwaggerUi};
use warehouse::Warehouse;

pub use self::{
    access::{Access, new_token},
    starting::starting,
};
use self::{guard::Guard, http::BodyBudget};

/// What every handler can reach.
#[derive(Clone)]
struct App {
    stock: Stock,
    collector: Collector,
    readers: Readers,
    trees: Trees,
    warehouse: Warehouse,
    metrics: PrometheusHandle,
    budget: BodyBudget,
}

pub fn router(
    stock: Stock,
    collector: Collector,
    readers: Readers,
    trees: Trees,
    warehouse: Warehouse,
    access: Access,
    metrics: PrometheusHandle,
) -> Router {
    let (routes, description) = openapi::describe(routes::all(&collector));
    let guard = Arc::new(Guard::new(stock.clone(), warehouse.clone(), access, &description));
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
            trees,
            warehouse,
            metrics,
            budget: BodyBudget::default(),
        })
}
