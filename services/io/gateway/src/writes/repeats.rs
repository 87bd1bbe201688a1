//! `Idempotency-Key`: a write that is sent again gets its first answer again.

use std::convert::Infallible;

use axum::{
    body::{Body, HttpBody, to_bytes},
    extract::FromRequestParts,
    http::{HeaderName, HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use stock::Role;
use tracing::Instrument;
use uuid::Uuid;
use warehouse::{Attempt, WorkError};

use super::{
    conditions,
    write::{ROUTES_WITH_OWN_KEYS, Write},
};
use crate::http::{IdempotencyKey, Problem, Reply};

/// A request with a larger answer is run again. Every write may be.
const MAX_KEPT_BYTES: u64 = 256 << 10;
const KEPT_HEADERS: [HeaderName; 3] = [header::CONTENT_TYPE, header::LOCATION, header::ETAG];

/// The same for every request with one key, and so fit to be the id of what it makes.
#[derive(Clone, Copy)]
pub(crate) struct RequestId(pub Uuid);

impl<S: Sync> FromRequestParts<S> for RequestId {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(parts.extensions.get().copied().unwrap_or_else(|| Self(Uuid::now_v7())))
    }
}

/// It is stored in postcard, so its fields never change.
#[derive(Serialize, Deserialize)]
struct Answer {
    status: u16,
    headers: [Option<String>; 3],
    body: Bytes,
}

pub(super) async fn run_once(mut write: Write) -> Reply {
    let may_repeat = write.needed != Role::Viewer
        && write.upload.is_ok()
        && !ROUTES_WITH_OWN_KEYS.contains(&write.route.as_str());
    let key = match may_repeat {
        true => IdempotencyKey::from_request_parts(&mut write.parts, &()).await?.0,
        false => None,
    };
    let Some(key) = key else { return conditions::run_if_met(write).await };
    let warehouse = write.context.warehouse.clone();
    let (name, method) =
        (write.caller.name.clone().unwrap_or_default(), write.parts.method.clone());
    let asked = [method.as_str().as_bytes(), write.address().as_bytes(), write.body()];
    let id = match warehouse.attempt(&[name.as_bytes(), &key], &asked).await? {
        Attempt::Answered(answer) => return replay(&answer),
        Attempt::Run(id) => id,
    };
    write.parts.extensions.insert(RequestId(id));
    // It goes on if its client hangs up, so that the answer is there when that comes back.
    let run = async move {
        let work = async { keep(conditions::run_if_met(write).await.into_response()).await };
        warehouse.run_attempt(id, work).await
    };
    tokio::spawn(run.in_current_span()).await.map_err(|_| Problem::incomplete())
}

/// Gives the response back, with what is to be stored of it.
async fn keep(response: Response) -> (Response, Option<Bytes>) {
    let is_small = response.body().size_hint().exact().is_some_and(|it| it <= MAX_KEPT_BYTES);
    if !is_small || response.status().is_server_error() {
        return (response, None);
    }
    let (parts, body) = response.into_parts();
    let body = to_bytes(body, usize::MAX).await.unwrap_or_default();
    let headers = KEPT_HEADERS.map(|name| Some(parts.headers.get(name)?.to_str().ok()?.into()));
    let answer = Answer { status: parts.status.as_u16(), headers, body: body.clone() };
    (Response::from_parts(parts, body.into()), postcard::to_stdvec(&answer).ok().map(Bytes::from))
}

fn replay(stored: &[u8]) -> Reply {
    let Answer { status, headers, body } =
        postcard::from_bytes(stored).map_err(|_| WorkError::Unreadable)?;
    let mut response = Response::new(Body::from(body));
    *response.status_mut() = StatusCode::from_u16(status).map_err(|_| WorkError::Unreadable)?;
    let values = headers.map(|value| HeaderValue::try_from(value?).ok());
    let known = KEPT_HEADERS.into_iter().zip(values).filter_map(|(name, it)| Some((name, it?)));
    response.headers_mut().extend(known);
    Ok(response)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn an_answer_keeps_its_bytes() {
        let response = replay(b"\xc9\x01\x00\x01\x02/a\x00\x02{}").ok().unwrap();
        assert_eq!(response.status(), StatusCode::CREATED);
        assert_eq!(response.headers()[header::LOCATION], "/a");
        assert_eq!(to_bytes(response.into_body(), 2).await.unwrap(), "{}");
    }
}
