//! ALE over HTTP: the same operations by SOAP and by REST.

mod readers;
mod soap;
mod specs;
mod subscribers;

use ale::{AleError, Document, Exception};
use ale_runtime::{Collector, DocumentError, Polled, Share};
use axum::{
    body::Bytes,
    extract::{Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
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

/// A body's XML, and a share of ALE's memory that is to be kept until the answer. `exception` is what
/// the standard calls a bad document of its kind.
fn parse(
    collector: &Collector,
    body: Upload,
    exception: Exception,
) -> Result<(Element, Share), Problem> {
    body.work(|bytes| collector.parse(bytes)).map_err(|error| match error {
        DocumentError::Unreadable(error) => {
            Problem::from(IntakeError::from(error)).named(exception)
        }
        DocumentError::TooLarge(cause) => {
            Problem::new(StatusCode::PAYLOAD_TOO_LARGE, cause).named(exception)
        }
        DocumentError::NoRoom(error) => error.into(),
    })
}

fn document(document: &impl Document) -> Reply {
    Ok(([(header::CONTENT_TYPE, XML_TYPE)], written(document)).into_response())
}

fn reports(polled: Polled) -> Reply {
    let body = Answer { text: written(&polled), _share: Some(polled.into_share()) };
    Ok(([(header::CONTENT_TYPE, XML_TYPE)], Bytes::from_owner(body)).into_response())
}

fn written(document: &impl Document) -> String {
    // Reports can be large.
    tokio::task::block_in_place(|| document.to_xml(Timestamp::now().to_utc()))
}

/// A body that counts against ALE's memory until a slow client has taken it.
struct Answer {
    text: String,
    _share: Option<Share>,
}

impl AsRef<[u8]> for Answer {
    fn as_ref(&self) -> &[u8] {
        self.text.as_bytes()
    }
}

fn done(status: StatusCode, outcome: Result<(), AleError>) -> Reply {
    outcome?;
    Ok(status.into_response())
}
