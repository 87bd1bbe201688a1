use ale::{AleError, Exception, ReaderSpec};
use ale_runtime::Share;
use axum::{extract::State, http::StatusCode};
use serde::Serialize;
use stock::Routed;
use utoipa::ToSchema;

use super::documents::{document, done, parse};
use crate::{
    http::{Accept, List, ListRow, Paging, Params, Problem, Reply, Segment, Upload, list},
    node::App,
};

#[derive(Serialize, ToSchema)]
struct LogicalReader {
    name: String,
    composite: bool,
    /// The `HOST:PORT` that its `ip` and `port` properties give.
    llrp: Option<String>,
}

impl ListRow for LogicalReader {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("name", "/name"), ("composite", "/composite"), ("llrp", "/llrp")]
    }
}

/// List the logical readers
#[utoipa::path(get, path = "/v1/ale/readers", tag = "ALE", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The readers, by name", body = List<LogicalReader>)))]
pub(super) async fn list_logical_readers(
    State(app): State<App>,
    accept: Accept,
    params: Params,
) -> Reply {
    list(app.stock, accept, params, move |_, paging| {
        let row = |name: String| {
            let spec = app.collector.reader(&name).ok()?;
            let (composite, llrp) = (spec.is_composite, spec.llrp_address().ok()?);
            Some((name.clone().into(), LogicalReader { name, composite, llrp }))
        };
        let page = paging.of_sorted(app.collector.reader_names().into_iter().filter_map(row));
        async { Ok(Routed::local(page, true)) }
    })
    .await
}

/// Show a logical reader
#[utoipa::path(get, path = "/v1/ale/readers/{name}", tag = "ALE", security(("token" = ["viewer"])),
    params(("name" = String, Path)),
    responses((status = 200, description = "An LRSpec document", body = String,
        content_type = "application/xml")))]
pub(super) async fn get_logical_reader(
    State(app): State<App>,
    Segment(name): Segment<String>,
) -> Reply {
    document(&app.collector.reader(&name)?)
}

/// Define or update a logical reader
///
/// A base reader takes its reads by `POST /v1/reads`, with its name as `reader`.
#[utoipa::path(put, path = "/v1/ale/readers/{name}", tag = "ALE", security(("token" = ["admin"])),
    params(("name" = String, Path)),
    request_body(description = "An LRSpec document", content((String = "application/xml"))),
    responses((status = 201, description = "It is defined"), (status = 204, description = "It is updated")))]
pub(super) async fn put_logical_reader(
    State(app): State<App>,
    Segment(name): Segment<String>,
    body: Upload,
) -> Reply {
    let (spec, _share) = part(&app, body, "LRSpec", ReaderSpec::read)?;
    match app.collector.define_reader(name.clone(), spec.clone()).await {
        Err(error) if error.exception == Exception::DuplicateName => {
            done(StatusCode::NO_CONTENT, app.collector.update_reader(name, spec).await)
        }
        outcome => done(StatusCode::CREATED, outcome),
    }
}

/// Undefine a logical reader
#[utoipa::path(delete, path = "/v1/ale/readers/{name}", tag = "ALE", security(("token" = ["admin"])),
    params(("name" = String, Path)), responses((status = 204, description = "It is undefined")))]
pub(super) async fn delete_logical_reader(
    State(app): State<App>,
    Segment(name): Segment<String>,
) -> Reply {
    done(StatusCode::NO_CONTENT, app.collector.undefine_reader(name).await)
}

/// All of an LRSpec is optional, so only its name tells it from some other, empty document.
fn part<T>(
    app: &App,
    body: Upload,
    name: &str,
    read: impl FnOnce(&xml::Element) -> Result<T, AleError>,
) -> Result<(T, Share), Problem> {
    let (root, share) = parse(&app.collector, body, Exception::Validation)?;
    let wrong = Exception::Validation
        .because(format!("the root must be <{name}>, not <{:.60}>", root.name));
    if root.name == name { Ok((read(&root)?, share)) } else { Err(wrong.into()) }
}

fn members(app: &App, body: Upload) -> Result<(Vec<String>, Share), Problem> {
    part(app, body, "readers", |list| ReaderSpec::read_readers(Some(list)))
}

/// Add members to a composite reader
#[utoipa::path(post, path = "/v1/ale/readers/{name}/readers", tag = "ALE", security(("token" = ["admin"])),
    params(("name" = String, Path)),
    request_body(description = "An LRSpec's `readers` element", content((String = "application/xml"))),
    responses((status = 204, description = "They are added")))]
pub(super) async fn add_readers(
    State(app): State<App>,
    Segment(name): Segment<String>,
    body: Upload,
) -> Reply {
    let (members, _share) = members(&app, body)?;
    done(StatusCode::NO_CONTENT, app.collector.add_readers(name, members).await)
}

/// Replace the members of a composite reader
#[utoipa::path(put, path = "/v1/ale/readers/{name}/readers", tag = "ALE", security(("token" = ["admin"])),
    params(("name" = String, Path)),
    request_body(description = "An LRSpec's `readers` element", content((String = "application/xml"))),
    responses((status = 204, description = "They are replaced")))]
pub(super) async fn set_readers(
    State(app): State<App>,
    Segment(name): Segment<String>,
    body: Upload,
) -> Reply {
    let (members, _share) = members(&app, body)?;
    done(StatusCode::NO_CONTENT, app.collector.set_readers(name, members).await)
}

/// Remove a member from a composite reader
#[utoipa::path(delete, path = "/v1/ale/readers/{name}/readers", tag = "ALE",
    security(("token" = ["admin"])), params(("name" = String, Path), ("reader" = String, Query)),
    responses((status = 204, description = "It is no member")))]
pub(super) async fn remove_readers(
    State(app): State<App>,
    Segment(name): Segment<String>,
    params: Params,
) -> Reply {
    done(
        StatusCode::NO_CONTENT,
        app.collector.remove_readers(name, vec![params.required("reader")?]).await,
    )
}

#[derive(Serialize, ToSchema)]
struct Property {
    name: String,
    /// Null if the reader does not have it.
    value: Option<String>,
}

/// Show one property of a logical reader
#[utoipa::path(get, path = "/v1/ale/readers/{name}/properties", tag = "ALE",
    security(("token" = ["viewer"])), params(("name" = String, Path), ("property" = String, Query)),
    responses((status = 200, description = "The property", body = Property)))]
pub(super) async fn get_property(
    State(app): State<App>,
    Segment(reader): Segment<String>,
    accept: Accept,
    params: Params,
) -> Reply {
    let name = params.required("property")?;
    let value = app.collector.reader(&reader)?.property(&name).map(Into::into);
    accept.render("property", &Property { name, value })
}

/// Set properties of a logical reader
///
/// The others are kept, and an empty value removes one.
#[utoipa::path(post, path = "/v1/ale/readers/{name}/properties", tag = "ALE",
    security(("token" = ["admin"])), params(("name" = String, Path)),
    request_body(description = "An LRSpec's `properties` element", content((String = "application/xml"))),
    responses((status = 204, description = "They are set")))]
pub(super) async fn set_properties(
    State(app): State<App>,
    Segment(name): Segment<String>,
    body: Upload,
) -> Reply {
    let (properties, _share) =
        part(&app, body, "properties", |list| ReaderSpec::read_properties(Some(list)))?;
    done(StatusCode::NO_CONTENT, app.collector.set_properties(name, properties).await)
}
