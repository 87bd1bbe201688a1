//! The routes that take less than the largest body.

use axum::http::StatusCode;

use super::Problem;

/// Their bodies are a few fields.
const SHORT_ROUTES: [&str; 10] = [
    "/epcis/locations/{uri}",
    "/v1/alerts/webhook",
    "/v1/items/{epc}",
    "/v1/movements",
    "/v1/parking/reservations",
    "/v1/products/{gtin}",
    "/v1/reorder-points/{gtin}",
    "/v1/session",
    "/v1/sites/{site}",
    "/v1/triggers/{name}",
];
const MAX_SHORT_MIB: usize = 1;

/// An edge sends about 256 KiB at a time, or one batch of up to 3 MiB.
const EDGE_ROUTE: &str = "/v1/edges/{name}/messages";
const MAX_EDGE_MIB: usize = 16;

/// They read an EPCIS document in JSON into a tree, and keep any extension that it has.
const EPCIS_ROUTES: [&str; 2] = ["/epcis/capture", "/v1/stocktakes/{id}/expected"];
/// A larger body is refused as a document, and is read row by row as a list.
const MAX_DOCUMENT_BYTES: usize = 16 << 20;
const MAX_TREE_MIB: usize = 256;
const BYTES_PER_VALUE: usize = 72;
/// A list or an object starts with room for four.
const BYTES_PER_CONTAINER: usize = 5 * BYTES_PER_VALUE;

pub(super) fn max_mib(route: &str) -> Option<usize> {
    match route {
        EDGE_ROUTE => Some(MAX_EDGE_MIB),
        "/v1/attachments/{*key}" => Some(attachments::MAX_MIB),
        _ => SHORT_ROUTES.contains(&route).then_some(MAX_SHORT_MIB),
    }
}

/// Refuses JSON of so many short values that its tree would be too large, before that is built.
pub(super) fn check_values(route: &str, body: &[u8]) -> Result<(), Problem> {
    let is_json = || body.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{');
    let is_document =
        EPCIS_ROUTES.contains(&route) && body.len() <= MAX_DOCUMENT_BYTES && is_json();
    if is_document && tree_bytes(body) > MAX_TREE_MIB << 20 {
        let detail =
            format!("the JSON needs more than the limit of {MAX_TREE_MIB} MiB of memory; split it");
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
    }
    Ok(())
}

fn tree_bytes(json: &[u8]) -> usize {
    let (mut bytes, mut total, mut is_in_string) = (json.iter(), 0, false);
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' => _ = bytes.next(),
            b',' if !is_in_string => total += BYTES_PER_VALUE,
            b'[' | b'{' if !is_in_string => total += BYTES_PER_CONTAINER,
            _ => {}
        }
    }
    total
}
