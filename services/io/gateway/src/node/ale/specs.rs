use ale::{Exception, STANDARD_VERSION, Signal};
use ale_runtime::SpecStatus;
use axum::{extract::State, http::StatusCode};
use serde::Serialize;
use stock::Routed;
use utoipa::ToSchema;

use super::documents::{VENDOR_VERSION, document, done, parse, reports};
use crate::{
    http::{Accept, List, ListRow, Paging, Params, Reply, Segment, Upload, list},
    node::App,
};

/// Run an ECSpec once
///
/// The reader `stock:paris/hall-2` sees every item in stock there, and `stock:` all stock.
#[utoipa::path(post, path = "/v1/ale/immediate", tag = "ALE", security(("token" = ["viewer"])),
    request_body(description = "An ECSpec document", content((String = "application/xml"))),
    responses((status = 200, description = "An ECReports document", body = String,
        content_type = "application/xml")))]
pub(super) async fn immediate(State(app): State<App>, body: Upload) -> Reply {
    let (spec, _share) = parse(&app.collector, body, Exception::SpecValidation)?;
    reports(app.collector.immediate(spec).await?)
}

#[derive(Serialize, ToSchema)]
struct SpecState {
    name: String,
    /// `unrequested`, `requested` or `active`.
    state: &'static str,
    subscribers: usize,
    /// The node that runs it.
    node: Option<String>,
}

impl ListRow for SpecState {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("name", "/name"), ("state", "/state"), ("subscribers", "/subscribers")]
    }
}

/// List the ECSpecs
#[utoipa::path(get, path = "/v1/ale/specs", tag = "ALE", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The specs, by name", body = List<SpecState>)))]
pub(super) async fn list_specs(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let row = |SpecStatus { name, state, subscribers, node }| {
        let state = match state {
            ale::State::Unrequested => "unrequested",
            ale::State::Requested => "requested",
            ale::State::Active => "active",
        };
        (name.clone().into(), SpecState { name, state, subscribers, node })
    };
    list(app.stock, accept, params, move |_, paging| {
        let collector = app.collector.clone();
        async move {
            Ok(Routed::local(paging.of_sorted(collector.specs().await.into_iter().map(row)), true))
        }
    })
    .await
}

/// Show an ECSpec
#[utoipa::path(get, path = "/v1/ale/specs/{name}", tag = "ALE", security(("token" = ["viewer"])),
    params(("name" = String, Path)),
    responses((status = 200, description = "An ECSpec document", body = String,
        content_type = "application/xml")))]
pub(super) async fn get_spec(State(app): State<App>, Segment(name): Segment<String>) -> Reply {
    document(&*app.collector.spec(&name)?)
}

/// Define an ECSpec
///
/// As in the standard, a spec cannot be changed: it is a 409 if the name is taken.
#[utoipa::path(put, path = "/v1/ale/specs/{name}", tag = "ALE", security(("token" = ["admin"])),
    params(("name" = String, Path)),
    request_body(description = "An ECSpec document", content((String = "application/xml"))),
    responses((status = 201, description = "It is defined")))]
pub(super) async fn put_spec(
    State(app): State<App>,
    Segment(name): Segment<String>,
    body: Upload,
) -> Reply {
    let (spec, _share) = parse(&app.collector, body, Exception::SpecValidation)?;
    done(StatusCode::CREATED, app.collector.define(name, spec).await)
}

/// Undefine an ECSpec
#[utoipa::path(delete, path = "/v1/ale/specs/{name}", tag = "ALE", security(("token" = ["admin"])),
    params(("name" = String, Path)), responses((status = 204, description = "It is undefined")))]
pub(super) async fn delete_spec(State(app): State<App>, Segment(name): Segment<String>) -> Reply {
    done(StatusCode::NO_CONTENT, app.collector.undefine(name).await)
}

/// Wait for an ECSpec's next reports
#[utoipa::path(post, path = "/v1/ale/specs/{name}/poll", tag = "ALE", security(("token" = ["viewer"])),
    params(("name" = String, Path)),
    responses((status = 200, description = "An ECReports document", body = String,
        content_type = "application/xml")))]
pub(super) async fn poll(State(app): State<App>, Segment(name): Segment<String>) -> Reply {
    reports(app.collector.poll(&name).await?)
}

/// Fire a trigger
///
/// Specs name it as `urn:stockmesh:ale:trigger:http:NAME`.
#[utoipa::path(post, path = "/v1/ale/triggers/{name}", tag = "ALE", security(("token" = ["staff"])),
    params(("name" = String, Path)), responses((status = 204, description = "It has fired")))]
pub(super) async fn fire_trigger(
    State(app): State<App>,
    Segment(name): Segment<String>,
) -> StatusCode {
    app.collector.trigger(Signal::Http(&name)).await;
    StatusCode::NO_CONTENT
}

#[derive(Serialize, ToSchema)]
struct Version {
    standard: &'static str,
    vendor: &'static str,
}

/// Show the versions of the standard and of our extensions
#[utoipa::path(get, path = "/v1/ale/version", tag = "ALE", security(("token" = ["viewer"])),
    responses((status = 200, description = "The versions", body = Version)))]
pub(super) async fn get_version(accept: Accept) -> Reply {
    accept.render("version", &Version { standard: STANDARD_VERSION, vendor: VENDOR_VERSION })
}
