use axum::{extract::FromRequestParts, http::request::Parts};

use super::Problem;

const MAX_KEY_BYTES: usize = 255;

/// The header by which a sender says that a request is one which it has sent before.
pub(crate) struct IdempotencyKey(pub Option<Vec<u8>>);

impl<S: Sync> FromRequestParts<S> for IdempotencyKey {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let key = parts.headers.get("idempotency-key").map(|key| key.as_bytes().trim_ascii());
        if key.is_some_and(|key| !(1..=MAX_KEY_BYTES).contains(&key.len())) {
            let detail = format!("Idempotency-Key must be 1 to {MAX_KEY_BYTES} bytes");
            return Err(Problem::bad_request(detail));
        }
        Ok(Self(key.map(Vec::from)))
    }
}
