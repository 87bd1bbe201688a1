//! The web app's files, which are built into the binary.

use axum::{
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use utoipa_axum::router::OpenApiRouter;

use crate::{http::Problem, node::App};

/// Nothing is loaded from another host, no inline script runs, and no other page may frame it.
const POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'";

#[derive(rust_embed::Embed)]
#[folder = "../../../web/app"]
struct Files;

pub(crate) fn routes() -> OpenApiRouter<App> {
    let any = async |Path(path): Path<String>, headers: HeaderMap| file(&path, &headers);
    OpenApiRouter::new()
        .route("/", get(async |headers: HeaderMap| file("index.html", &headers)))
        .route("/app/{*path}", get(any))
}

fn file(path: &str, request: &HeaderMap) -> Response {
    let Some(file) = Files::get(path) else {
        return Problem::not_found(true, "the app has no such file".into()).into_response();
    };
    let tag = format!("\"{}\"", hex::encode(&file.metadata.sha256_hash()[..12]));
    let is_known = request.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag);
    let headers = [
        (header::CONTENT_TYPE, format!("{}; charset=utf-8", file.metadata.mimetype())),
        (header::CONTENT_SECURITY_POLICY, POLICY.into()),
        (header::CACHE_CONTROL, "no-cache".into()),
        (header::ETAG, tag),
    ];
    if is_known {
        (StatusCode::NOT_MODIFIED, headers).into_response()
    } else {
        (headers, file.data).into_response()
    }
}
