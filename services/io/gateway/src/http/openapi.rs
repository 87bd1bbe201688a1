//! Completes the description that the handlers give with what holds for all of them.

use axum::{Router, http::Method};
use stock::Role;
use utoipa::{
    OpenApi as _,
    openapi::{
        Content, ObjectBuilder, OpenApi, PathItem, Ref, RefOr, Response, ResponseBuilder, Type,
        path::{Operation, ParameterBuilder, ParameterIn},
        security::{Http, HttpAuthScheme, SecurityScheme},
    },
};
use utoipa_axum::router::OpenApiRouter;

use super::ProblemBody;

const JSON: &str = "application/json";

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "Stockmesh",
        description = "RFID reads in; count, at-least and price out. Answers are JSON, or by \
            `Accept` XML and, for lists, CSV. Once a token exists, each route needs the role that \
            it names.",
        license(name = "MIT OR Apache-2.0"),
    ),
    components(schemas(ProblemBody))
)]
struct Base;

pub(crate) fn describe<S: Clone + Send + Sync + 'static>(
    routes: OpenApiRouter<S>,
    adapt: fn(&Method, &mut Operation),
) -> (Router<S>, OpenApi) {
    let (router, mut api) =
        OpenApiRouter::with_openapi(Base::openapi()).merge(routes).split_for_parts();
    // OpenAPI has no way to say that a parameter may have slashes in it.
    let paths = std::mem::take(&mut api.paths.paths).into_iter();
    api.paths.paths = paths.map(|(path, item)| (path.replace("{*", "{"), item)).collect();
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    api.components.get_or_insert_default().add_security_scheme("token", bearer);
    for (method, operation) in api.paths.paths.values_mut().flat_map(operations) {
        complete(operation);
        adapt(&method, operation);
    }
    (router, api)
}

pub(crate) fn operations(item: &mut PathItem) -> impl Iterator<Item = (Method, &mut Operation)> {
    let PathItem { get, put, post, delete, patch, .. } = item;
    [
        (Method::GET, get),
        (Method::PUT, put),
        (Method::POST, post),
        (Method::DELETE, delete),
        (Method::PATCH, patch),
    ]
    .into_iter()
    .filter_map(|(method, operation)| Some((method, operation.as_mut()?)))
}

/// The role in an operation's `security(("token" = [ROLE]))`, or `None` for `security(())`.
/// An operation that says neither is for admins.
pub(crate) fn role_of(operation: &Operation) -> Option<Role> {
    let security = serde_json::to_value(&operation.security).unwrap_or_default();
    let role = security[0]["token"][0].as_str().and_then(|name| name.parse().ok());
    (security != serde_json::json!([{}])).then_some(role.unwrap_or(Role::Admin))
}

fn complete(operation: &mut Operation) {
    if let Some(role) = role_of(operation) {
        let description = operation.description.get_or_insert_default();
        *description = format!("{description}\n\nRole: `{}`.", role.name()).trim().into();
    }
    let responses = &mut operation.responses.responses;
    if let Some(RefOr::T(success)) = responses.get_mut("200") {
        add_other_formats(success);
    }
    let problem = Content::new(Some(Ref::from_schema_name("Problem")));
    let error = ResponseBuilder::new().description("An error, whose `detail` names the cause");
    responses.insert("default".into(), error.content("application/problem+json", problem).into());
}

/// Adds the headers that a node takes with every write.
pub(crate) fn add_headers(method: &Method, operation: &mut Operation) {
    if method.is_safe() || role_of(operation).is_none_or(|role| role == Role::Viewer) {
        return;
    }
    let headers = [
        ("Idempotency-Key", true, "Sent again with the same key, it is not done a second time"),
        ("If-Match", method != Method::POST, "The `ETag` that the thing must still have"),
        ("If-None-Match", method == Method::PUT, "`*`, to add the thing only if it is new"),
    ];
    let parameters = operation.parameters.get_or_insert_default();
    for (name, _, description) in headers.into_iter().filter(|(_, applies, _)| *applies) {
        if !parameters.iter().any(|it| matches!(it, RefOr::T(own) if own.name == name)) {
            let header = ParameterBuilder::new().name(name).parameter_in(ParameterIn::Header);
            let text = ObjectBuilder::new().schema_type(Type::String);
            parameters
                .push(RefOr::T(header.description(Some(description)).schema(Some(text)).build()));
        }
    }
}

fn add_other_formats(response: &mut Response) {
    let Some(RefOr::T(Content { schema: Some(RefOr::Ref(schema)), .. })) =
        response.content.get(JSON).cloned()
    else {
        return;
    };
    let text = || RefOr::T(Content::new(Some(ObjectBuilder::new().schema_type(Type::String))));
    response.content.insert("application/xml".into(), text());
    if schema.ref_location.contains("/List_") || schema.ref_location.ends_with("Spaces") {
        response.content.insert("text/csv".into(), text());
    }
}
