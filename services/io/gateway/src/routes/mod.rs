mod attachments;
pub(crate) mod bulk;
mod cluster;
mod counts;
mod edges;
mod history;
pub(crate) mod items;
mod lookup;
pub(crate) mod products;
pub(crate) mod readers;
pub(crate) mod scope;
mod search;
pub(crate) mod service;
pub(crate) mod sightings;
mod sites;
mod totals;

use ale_runtime::Collector;
use axum::{
    http::{Method, StatusCode, Uri},
    middleware,
};
use epc::Gtin;
use stock::Stock;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{App, http::Problem};

pub(crate) fn all(collector: &Collector) -> OpenApiRouter<App> {
    let current = middleware::from_fn_with_state(collector.clone(), crate::ale::when_current);
    let readers = OpenApiRouter::new().routes(routes!(readers::list_readers)).routes(routes!(
        readers::get_reader,
        readers::put_reader,
        readers::delete_reader
    ));
    OpenApiRouter::new()
        .routes(routes!(counts::count))
        .routes(routes!(counts::at_least))
        .routes(routes!(counts::exists))
        .routes(routes!(counts::breakdown))
        .routes(routes!(totals::value))
        .routes(routes!(totals::series))
        .routes(routes!(sightings::post_reads))
        .routes(routes!(sightings::recent_reads))
        .routes(routes!(sightings::post_departures))
        .routes(routes!(products::list_products, products::post_products))
        .routes(routes!(products::get_product, products::put_product, products::delete_product))
        .routes(routes!(products::get_price))
        .routes(routes!(items::list_items, items::post_items))
        .routes(routes!(items::get_item, items::put_item))
        .routes(routes!(history::get_history))
        .routes(routes!(items::list_warnings))
        .routes(routes!(lookup::lookup))
        .routes(routes!(search::search))
        .routes(routes!(attachments::list_attachments))
        .routes(routes!(
            attachments::get_attachment,
            attachments::put_attachment,
            attachments::delete_attachment
        ))
        .merge(crate::work::routes())
        .routes(routes!(sites::list_sites))
        .routes(routes!(sites::get_site, sites::put_site, sites::delete_site))
        .merge(readers.route_layer(current.clone()))
        .routes(routes!(readers::post_events))
        .routes(routes!(edges::list_edges))
        .routes(routes!(edges::delete_edge))
        .routes(routes!(edges::post_message))
        .merge(crate::ale::routes().route_layer(current))
        .merge(crate::trees::routes())
        .routes(routes!(cluster::get_cluster))
        .routes(routes!(cluster::delete_node))
        .merge(crate::session::routes())
        .routes(routes!(crate::audit::list_changes))
        .merge(service::routes())
        .merge(crate::pages::routes())
}

/// Its name in the catalogue, if it is in there.
pub(crate) fn product_name(stock: &Stock, product: Option<Gtin>) -> Option<String> {
    stock.current_catalogue(|all| Some(all.product(product?)?.name.clone()))
}

pub(crate) async fn no_such_route(uri: Uri) -> Problem {
    let hint = if uri.path().starts_with("/v1/items/") {
        "an EPC in a path must be percent-encoded, with `/` as %2F"
    } else {
        "/docs lists the routes"
    };
    Problem::new(
        StatusCode::NOT_FOUND,
        format!("there is no route {}; {hint}", epc::excerpt(uri.path())),
    )
}

pub(crate) async fn no_such_method(method: Method) -> Problem {
    let detail = format!("this route does not take {:.20}", method.as_str());
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
}
