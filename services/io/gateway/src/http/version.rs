//! A thing's `ETag`. It covers what a `PUT` can change, so a count or a status beside that may move.

use axum::{
    http::{HeaderValue, header},
    response::Response,
};
use serde::Serialize;
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

const TAG_BYTES: usize = 12;

/// What a `PUT` can change of the thing in an answer.
#[derive(Clone, Default)]
pub(crate) struct Fields(pub Map<String, Value>);

pub(crate) trait Versioned {
    /// Gives it the `ETag` of some bytes.
    fn tagged(self, bytes: &[u8]) -> Self;

    /// Gives it the `ETag` of an object's fields, and keeps those for the audit log. Fields that are
    /// not complete get none, since an edit that was based on them would lose the rest.
    fn versioned(self, fields: &impl Serialize, is_complete: bool) -> Self;
}

impl Versioned for Response {
    fn tagged(mut self, bytes: &[u8]) -> Self {
        let tag = format!("\"{}\"", hex::encode(&Sha256::digest(bytes)[..TAG_BYTES]));
        self.headers_mut().extend(HeaderValue::from_str(&tag).map(|tag| (header::ETAG, tag)));
        self
    }

    fn versioned(mut self, fields: &impl Serialize, is_complete: bool) -> Self {
        match serde_json::to_value(fields) {
            Ok(Value::Object(fields)) if is_complete => {
                let bytes = serde_json::to_vec(&fields).unwrap_or_default();
                self.extensions_mut().insert(Fields(fields));
                self.tagged(&bytes)
            }
            _ => self,
        }
    }
}
