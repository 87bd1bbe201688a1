//! Attachments. Whatever one says that it is, a browser may show it only if it is a plain picture.

use attachments::{Attachment, Attachments, Fetched, Name};
use axum::{
    Extension,
    extract::State,
    http::{HeaderMap, HeaderName, StatusCode, header},
    response::IntoResponse,
};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{Accept, Counted, List, ListRow, Listed, Paging, Params, Reply, Segment, Upload, list},
    node::App,
};

const UNKNOWN_TYPE: &str = "application/octet-stream";
const PICTURES: [&str; 5] = ["image/avif", "image/gif", "image/jpeg", "image/png", "image/webp"];
const MAX_TYPE_BYTES: usize = 200;
/// A page that is opened all the same gets an origin of its own, and may run and load nothing.
const POLICY: &str = "sandbox; default-src 'none'";
const SOURCE: HeaderName = HeaderName::from_static("stockmesh-source");

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_attachments)).routes(routes!(
        get_attachment,
        put_attachment,
        delete_attachment
    ))
}

#[derive(Serialize, ToSchema)]
struct StoredFile {
    key: String,
    bytes: u64,
    /// In hex.
    sha256: String,
    media_type: String,
    stored_at: String,
    /// Those that must keep it.
    nodes: Vec<String>,
}

impl StoredFile {
    fn new(all: &Attachments, key: String, attachment: Attachment) -> Self {
        let Attachment { bytes, sha256, media_type, stored_at, .. } = attachment;
        Self {
            nodes: all.keepers(&key),
            key,
            bytes,
            sha256,
            media_type,
            stored_at: stored_at.to_string(),
        }
    }
}

impl ListRow for StoredFile {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("key", "/key"),
            ("bytes", "/bytes"),
            ("media_type", "/media_type"),
            ("stored_at", "/stored_at"),
            ("sha256", "/sha256"),
        ]
    }
}

/// List the attachments
///
/// The app shows those under `products/GTIN/` and `stocktakes/ID/` on those pages.
#[utoipa::path(get, path = "/v1/attachments", tag = "Attachments", security(("token" = ["viewer"])),
    params(("prefix" = Option<String>, Query, description = "Only the keys that start with this"), Paging),
    responses((status = 200, description = "The attachments, by key", body = List<StoredFile>)))]
async fn list_attachments(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let prefix = params.get::<String>("prefix")?.unwrap_or_default();
    list(app.stock, accept, params, move |_, paging| {
        let (all, prefix) = (app.attachments.clone(), prefix.clone());
        async move {
            let after = paging.after(|bytes| String::from_utf8(bytes.into()).ok())?;
            let page = all.list(&prefix, &after.unwrap_or_default(), paging.limit + 1).await;
            let row = |(key, it): (String, _)| (key.clone().into(), StoredFile::new(&all, key, it));
            Ok(page.map(|page| -> Listed<_> { paging.of_sorted(page.into_iter().map(row)) }))
        }
    })
    .await
}

/// Fetch an attachment
///
/// Its `ETag` is its SHA-256, which has been checked, and `Stockmesh-Source` names the node that had it.
#[utoipa::path(get, path = "/v1/attachments/{*key}", tag = "Attachments", security(("token" = ["viewer"])),
    params(("key" = String, Path)),
    responses((status = 200, description = "Its bytes", content((String = "*/*"))), (status = 304, description = "It has not changed")))]
async fn get_attachment(
    State(app): State<App>,
    Segment(name): Segment<Name>,
    request: HeaderMap,
) -> Reply {
    let checking = |it: &Attachment| {
        [(header::ETAG, tag(it)), (header::CACHE_CONTROL, "private, no-cache".into())]
    };
    let found = app.attachments.find(&name).await?;
    if request.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag(&found)) {
        return Ok((StatusCode::NOT_MODIFIED, checking(&found)).into_response());
    }
    let share = app.budget.share(found.bytes as usize)?;
    let Fetched { attachment, bytes, source } = app.attachments.fetch(&name, found).await?;
    let how = if PICTURES.contains(&&*attachment.media_type) { "inline" } else { "attachment" };
    let file =
        utf8_percent_encode(name.as_str().rsplit('/').next().unwrap_or_default(), NON_ALPHANUMERIC);
    // The app's policy lets it load any script or style sheet that is on our origin.
    let is_code = ["script", "css", "wasm"].iter().any(|it| attachment.media_type.contains(it));
    let headers = [
        (
            header::CONTENT_TYPE,
            if is_code { UNKNOWN_TYPE.into() } else { attachment.media_type.clone() },
        ),
        (header::CONTENT_DISPOSITION, format!("{how}; filename*=UTF-8''{file}")),
        (header::CONTENT_SECURITY_POLICY, POLICY.into()),
        (SOURCE, source.filter(|it| it.is_ascii()).unwrap_or("-".into())),
    ];
    Ok((headers, checking(&attachment), Extension(Counted), share.with(bytes)).into_response())
}

/// Add or replace an attachment
///
/// The body is its bytes, up to 16 MiB, and its `Content-Type` is kept. A key may have slashes.
#[utoipa::path(put, path = "/v1/attachments/{*key}", tag = "Attachments", security(("token" = ["staff"])),
    params(("key" = String, Path)), request_body(content((String = "*/*"))),
    responses((status = 200, description = "It is on disk", body = StoredFile)))]
async fn put_attachment(
    State(app): State<App>,
    Segment(name): Segment<Name>,
    accept: Accept,
    headers: HeaderMap,
    mut body: Upload,
) -> Reply {
    let bytes = std::mem::take(&mut body.bytes).into();
    let stored = app.attachments.put(&name, media_type(&headers), bytes).await?;
    let tag = [(header::ETAG, tag(&stored))];
    let file = StoredFile::new(&app.attachments, name.as_str().into(), stored);
    Ok((tag, accept.acknowledge("attachment", &file)?).into_response())
}

/// Delete an attachment
#[utoipa::path(delete, path = "/v1/attachments/{*key}", tag = "Attachments", security(("token" = ["staff"])),
    params(("key" = String, Path)), responses((status = 204, description = "It is deleted")))]
async fn delete_attachment(State(app): State<App>, Segment(name): Segment<Name>) -> Reply {
    app.attachments.delete(&name).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

fn tag(attachment: &Attachment) -> String {
    format!("\"{}\"", attachment.sha256)
}

/// curl calls every body a form, unless it is told otherwise.
fn media_type(headers: &HeaderMap) -> String {
    let given = headers.get(header::CONTENT_TYPE).and_then(|it| it.to_str().ok());
    let is_fit = |it: &&str| {
        it.len() <= MAX_TYPE_BYTES
            && it.contains('/')
            && !it.contains(',')
            && !it.contains("x-www-form")
    };
    given.filter(is_fit).unwrap_or(UNKNOWN_TYPE).trim().to_ascii_lowercase()
}
