//! ALE over HTTP: the same operations by SOAP and by REST.

mod readers;
mod soap;
mod specs;
mod subscribers;

use ale::{AleError, Document, Exception};
use axum::{
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use collector::Collector;
use intake::IntakeError;
use stock::Timestamp;
use utoipa_axum::{router::OpenApiRouter, routes};
use xml::Element;

pub(crate) use self::soap::fault;
use crate::{
    App,
    http::{Problem, Reply, Upload, XML_TYPE, discard},
};

const VENDOR_VERSION: &str = concat!("urn:stockmesh:ale:version:", env!("CARGO_PKG_VERSION"));

pub(crate) fn routes() -> OpenApiRouter<App> {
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
pub(crate) async fn when_current(
    State(collector): State<Collector>,
    request: Request,
    next: Next,
) -> Response {
    let Err(error) = collector.refresh().await else { return next.run(request).await };
    let (parts, body) = request.into_parts();
    discard(&parts.headers, body);
    fault(parts.uri.path(), error.into())
}

/// A body's XML. `exception` is what the standard calls a bad document of its kind.
fn parse(body: Upload, exception: Exception) -> Result<Element, Problem> {
    body.work(xml::parse).map_err(|error| Problem::from(IntakeError::from(error)).named(exception))
}

fn document(document: &impl Document) -> Reply {
    // Reports can be large.
    let text = tokio::task::block_in_place(|| document.to_xml(Timestamp::now().to_utc()));
    Ok(([(header::CONTENT_TYPE, XML_TYPE)], text).into_response())
}

fn done(status: StatusCode, outcome: Result<(), AleError>) -> Reply {
    outcome?;
    Ok(status.into_response())
}
