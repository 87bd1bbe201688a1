//! ALE's documents as the bodies of requests and answers.

use ale::{AleError, Document, Exception};
use ale_runtime::{Collector, DocumentError, Polled, Share};
use axum::{
    body::Bytes,
    http::{StatusCode, header},
    response::IntoResponse,
};
use intake::IntakeError;
use stock::Timestamp;
use xml::Element;

use crate::http::{Problem, Reply, Upload, Versioned, XML_TYPE};

pub(super) const VENDOR_VERSION: &str =
    concat!("urn:stockmesh:ale:version:", env!("CARGO_PKG_VERSION"));

/// A body's XML, and a share of ALE's memory that is to be kept until the answer. `exception` is what
/// the standard calls a bad document of its kind.
pub(super) fn parse(
    collector: &Collector,
    body: Upload,
    exception: Exception,
) -> Result<(Element, Share), Problem> {
    body.work(|bytes| collector.parse(bytes)).map_err(|error| match error {
        DocumentError::Unreadable(error) => {
            Problem::from(IntakeError::from(error)).named(exception)
        }
        DocumentError::TooLarge(cause) => {
            Problem::new(StatusCode::PAYLOAD_TOO_LARGE, cause).named(exception)
        }
        DocumentError::NoRoom(error) => error.into(),
    })
}

pub(super) fn document(document: &impl Document) -> Reply {
    // A document has the date on which it was written, which is no part of its version.
    let version = blocking::block_in_place(|| document.to_xml(Timestamp(0).to_utc()));
    let response = ([(header::CONTENT_TYPE, XML_TYPE)], written(document)).into_response();
    Ok(response.tagged(version.as_bytes()))
}

pub(super) fn reports(polled: Polled) -> Reply {
    let body = Answer { text: written(&polled), _share: Some(polled.into_share()) };
    Ok(([(header::CONTENT_TYPE, XML_TYPE)], Bytes::from_owner(body)).into_response())
}

fn written(document: &impl Document) -> String {
    // Reports can be large.
    blocking::block_in_place(|| document.to_xml(Timestamp::now().to_utc()))
}

/// A body that counts against ALE's memory until a slow client has taken it.
pub(super) struct Answer {
    pub text: String,
    pub _share: Option<Share>,
}

impl AsRef<[u8]> for Answer {
    fn as_ref(&self) -> &[u8] {
        self.text.as_bytes()
    }
}

pub(super) fn done(status: StatusCode, outcome: Result<(), AleError>) -> Reply {
    outcome?;
    Ok(status.into_response())
}
