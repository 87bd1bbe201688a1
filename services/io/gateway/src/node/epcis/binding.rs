//! What the REST binding has in all of its routes.

use axum::http::StatusCode;
use serde_json::json;

use crate::http::Problem;

pub(super) const VERSIONS: [(&str, &str); 2] =
    [("gs1-epcis-version", "2.0.0"), ("gs1-cbv-version", "2.0.0")];
/// In a document, either way.
pub(super) const MAX_EVENTS: usize = 10_000;

pub(super) fn refusal(status: StatusCode, exception: &str, detail: String) -> Problem {
    Problem::new(status, detail).with(&json!({"type": exception}))
}
