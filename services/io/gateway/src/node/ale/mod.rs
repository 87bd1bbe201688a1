//! ALE over HTTP: the same operations by SOAP and by REST.

mod documents;
mod readers;
mod soap;
mod specs;
mod subscribers;

use ale_runtime::Collector;
use axum::{
    extract::{Request, State},
    middleware::Next,
    response::Response,
};
use utoipa_axum::{router::OpenApiRouter, routes};

pub(super) use self::soap::fault;
use super::App;
use crate::http::discard;

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(specs::immediate))
        .routes(routes!(specs::list_specs))
        .routes(routes!(specs::get_spec, specs::put_spec, specs::delete_spec))
        .routes(routes!(specs::poll))
        .routes(routes!(
            subscribers::list_subscribers,
            subscribers::subscribe,
            subscribers::unsubscribe
        ))
        .routes(routes!(specs::fire_trigger))
        .routes(routes!(readers::list_logical_readers))
        .routes(routes!(
            readers::get_logical_reader,
            readers::put_logical_reader,
            readers::delete_logical_reader
        ))
        .routes(routes!(readers::add_readers, readers::set_readers, readers::remove_readers))
        .routes(routes!(readers::get_property, readers::set_properties))
        .routes(routes!(specs::get_version))
        .merge(soap::routes())
}

/// Lets a request through once the definitions reflect every acknowledged change, since neither
/// ALE nor a 404 has room to say that they do not.
pub(super) async fn when_current(
    State(collector): State<Collector>,
    request: Request,
    next: Next,
) -> Response {
    let Err(error) = collector.refresh().await else { return next.run(request).await };
    let (parts, body) = request.into_parts();
    discard(&parts.headers, body);
    fault(parts.uri.path(), error.into())
}
