//! The web app's files, which are built into the binary.

use axum::{
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
use rust_embed::EmbeddedFile;
use sha2::{Digest, Sha256};
use utoipa_axum::router::OpenApiRouter;

use crate::{http::Problem, node::App};

/// Nothing is loaded from another host, no inline script runs, and no other page may frame it. The
/// camera's barcode reader is WebAssembly.
const POLICY: &str = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; base-uri 'none'; \
                      form-action 'self'; frame-ancestors 'none'; object-src 'none'";
const WORKER: &str = "service-worker.js";

#[derive(rust_embed::Embed)]
#[folder = "../../../web/app"]
struct Files;

pub(crate) fn routes() -> OpenApiRouter<App> {
    let any = async |Path(path): Path<String>, headers: HeaderMap| file(&path, &headers);
    OpenApiRouter::new()
        .route("/", get(async |headers: HeaderMap| file("index.html", &headers)))
        .route("/service-worker.js", get(async |headers: HeaderMap| worker(&headers)))
        .route("/app/{*path}", get(any))
}

fn file(path: &str, request: &HeaderMap) -> Response {
    let Some(file) = Files::get(path) else {
        return Problem::not_found(true, "the app has no such file".into()).into_response();
    };
    let EmbeddedFile { data, metadata } = file;
    answer(metadata.mimetype(), &metadata.sha256_hash(), data, request)
}

/// It is told the app's files and their version, so that a browser keeps them and renews them as one.
fn worker(request: &HeaderMap) -> Response {
    let (paths, mut hash) = (Vec::from_iter(Files::iter()), Sha256::new());
    let files = paths.iter().filter_map(|path| Files::get(path));
    files.for_each(|file| hash.update(file.metadata.sha256_hash()));
    let hash = hash.finalize();
    let known = serde_json::json!({"version": hex::encode(&hash[..12]), "files": paths});
    let script = Files::get(WORKER).map(|file| file.data).unwrap_or_default();
    let whole = [format!("const APP = {known};\n").as_bytes(), &script].concat();
    answer("text/javascript", &hash, whole, request)
}

fn answer(media_type: &str, hash: &[u8], body: impl IntoResponse, request: &HeaderMap) -> Response {
    let tag = format!("\"{}\"", hex::encode(&hash[..12]));
    let is_known = request.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag);
    let charset = if media_type.starts_with("text/") { "; charset=utf-8" } else { "" };
    let headers = [
        (header::CONTENT_TYPE, format!("{media_type}{charset}")),
        (header::CONTENT_SECURITY_POLICY, POLICY.into()),
        (header::CACHE_CONTROL, "no-cache".into()),
        (header::ETAG, tag),
    ];
    if is_known {
        (StatusCode::NOT_MODIFIED, headers).into_response()
    } else {
        (headers, body).into_response()
    }
}
