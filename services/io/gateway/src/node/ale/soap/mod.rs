//! SOAP 1.1, document/literal, as in the standard's WSDL files.

mod envelope;
mod operations;
mod service;

use axum::{
    Extension,
    extract::State,
    http::{HeaderMap, header, uri::Authority},
    response::{IntoResponse, Response},
    routing::get,
};
use stock::Role;
use utoipa_axum::{router::OpenApiRouter, routes};

use self::{
    envelope::{Call, SOAP_TYPE},
    service::Service,
};
use crate::{
    http::{Problem, Upload},
    node::App,
};

/// Where the WSDL files say that the services are.
const DEFAULT_ADDRESS: &str = "http://localhost:8080";

pub(super) fn routes() -> OpenApiRouter<App> {
    let calls = OpenApiRouter::new()
        .routes(routes!(reading))
        .routes(routes!(readers))
        .routes(routes!(memory));
    Service::ALL.into_iter().fold(calls, |router, service| {
        router
            .route(service.path(), get(async move |headers: HeaderMap| describe(service, &headers)))
    })
}

/// A problem as the client of `path` expects it: for a SOAP service, as a fault.
pub(crate) fn fault(path: &str, problem: Problem) -> Response {
    match Service::ALL.into_iter().find(|service| service.path() == path) {
        Some(service) => envelope::fault(service, problem),
        None => problem.into_response(),
    }
}

/// The WSDL, with the address under which this request reached us.
fn describe(service: Service, headers: &HeaderMap) -> Response {
    let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    let scheme = text("x-forwarded-proto").filter(|scheme| *scheme == "https").unwrap_or("http");
    let host = text("host").filter(|host| host.parse::<Authority>().is_ok() && !host.contains('&'));
    let address = host.map_or(DEFAULT_ADDRESS.into(), |host| format!("{scheme}://{host}"));
    let description = service.description().replace(DEFAULT_ADDRESS, &address);
    ([(header::CONTENT_TYPE, SOAP_TYPE)], description).into_response()
}

async fn serve(service: Service, app: &App, role: Role, body: Result<Upload, Problem>) -> Response {
    let answer = async {
        let call = Call::read(&app.collector, service, body?)?;
        operations::run(&app.collector, role, call).await
    };
    answer.await.unwrap_or_else(|problem| envelope::fault(service, problem))
}

/// The Reading API, by SOAP
///
/// `GET …?wsdl` describes it. Operations that change something need `admin`.
#[utoipa::path(post, path = "/services/ALEService", tag = "ALE", security(("token" = ["viewer"])),
    request_body(content((String = "text/xml"))),
    responses((status = 200, description = "A SOAP 1.1 envelope", body = String, content_type = "text/xml")))]
async fn reading(
    app: State<App>,
    Extension(role): Extension<Role>,
    body: Result<Upload, Problem>,
) -> Response {
    serve(Service::Reading, &app, role, body).await
}

/// The Logical Reader API, by SOAP
///
/// `GET …?wsdl` describes it. Operations that change something need `admin`.
#[utoipa::path(post, path = "/services/ALELRService", tag = "ALE", security(("token" = ["viewer"])),
    request_body(content((String = "text/xml"))),
    responses((status = 200, description = "A SOAP 1.1 envelope", body = String, content_type = "text/xml")))]
async fn readers(
    app: State<App>,
    Extension(role): Extension<Role>,
    body: Result<Upload, Problem>,
) -> Response {
    serve(Service::Readers, &app, role, body).await
}

/// The Tag Memory API, by SOAP
///
/// `GET …?wsdl` describes it. Operations that change something need `admin`.
#[utoipa::path(post, path = "/services/ALETMService", tag = "ALE", security(("token" = ["viewer"])),
    request_body(content((String = "text/xml"))),
    responses((status = 200, description = "A SOAP 1.1 envelope", body = String, content_type = "text/xml")))]
async fn memory(
    app: State<App>,
    Extension(role): Extension<Role>,
    body: Result<Upload, Problem>,
) -> Response {
    serve(Service::Memory, &app, role, body).await
}
