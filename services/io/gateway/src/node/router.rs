use ale_runtime::Collector;
use axum::{
    Router,
    http::{StatusCode, Uri},
    middleware,
};
use metrics_exporter_prometheus::PrometheusHandle;
use utoipa_axum::router::OpenApiRouter;
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::{
    App, Services, ale, alerts, attachments, catalogue, epcis, inventory, reads, service,
    stocktakes, trees,
};
use crate::{
    access::{Access, Guard, Keeper},
    http::{BodyBudget, Problem, no_such_method, openapi},
    writes,
};

const MAX_BODY_MIB: usize = 64;

pub fn router(services: Services, access: Access, metrics: PrometheusHandle) -> Router {
    let app = App::new(services, metrics, BodyBudget::new(MAX_BODY_MIB));
    let (routes, description) = openapi::describe(routes(&app.collector), openapi::add_headers);
    let keeper = Keeper::Node(app.stock.clone());
    let guard = Guard::new(keeper, access, app.budget.clone(), &description, ale::fault);
    // The page would otherwise send our description to swagger.io to be validated.
    let page = Config::from("/openapi.json").validator_url("none");
    let routes = routes
        .merge(SwaggerUi::new("/docs").url("/openapi.json", description).config(page))
        .fallback(no_such_route)
        .method_not_allowed_fallback(no_such_method);
    let (warehouse, budget) = (app.warehouse.clone(), app.budget.clone());
    guard.protect(writes::add_layer(routes.with_state(app), warehouse, budget))
}

/// In the order in which the description lists them.
fn routes(collector: &Collector) -> OpenApiRouter<App> {
    let when_current = middleware::from_fn_with_state(collector.clone(), ale::when_current);
    OpenApiRouter::new()
        .merge(inventory::counts::routes())
        .merge(inventory::totals::routes())
        .merge(reads::sightings::routes())
        .merge(catalogue::products::routes())
        .merge(inventory::items::routes())
        .merge(inventory::lookup::routes())
        .merge(inventory::places::routes())
        .merge(inventory::search::routes())
        .merge(attachments::routes())
        .merge(stocktakes::routes())
        .merge(inventory::containers::routes())
        .merge(inventory::movements::routes())
        .merge(alerts::routes())
        .merge(epcis::routes())
        .merge(catalogue::sites::routes())
        .merge(reads::readers::routes().route_layer(when_current.clone()))
        .merge(reads::readers::event_routes())
        .merge(reads::edges::routes())
        .merge(ale::routes().route_layer(when_current))
        .merge(trees::routes())
        .merge(service::cluster::routes())
        .merge(service::session::routes())
        .merge(service::changes::routes())
        .merge(service::health::routes())
        .merge(service::pages::routes())
}

async fn no_such_route(uri: Uri) -> Problem {
    let hint = if uri.path().starts_with("/v1/items/") {
        "an EPC in a path must be percent-encoded, with `/` as %2F"
    } else {
        "/docs lists the routes"
    };
    let detail = format!("there is no route {}; {hint}", epc::excerpt(uri.path()));
    Problem::new(StatusCode::NOT_FOUND, detail)
}
