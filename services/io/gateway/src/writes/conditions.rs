//! `If-Match` and `If-None-Match` (RFC 9110, 13.1), for every thing that has a `GET`.
//!
//! Writes with a condition are checked and made one at a time in the whole cluster, so of two that
//! are based on one version, only one is made.

use axum::{
    http::{HeaderName, HeaderValue, Method, StatusCode, header},
    response::Response,
};

use super::{audit, write::Write};
use crate::http::{Problem, Reply};

pub(super) async fn run_if_met(write: Write) -> Reply {
    let condition = |name: HeaderName| write.parts.headers.get(name).cloned();
    let (wanted, unwanted) = (condition(header::IF_MATCH), condition(header::IF_NONE_MATCH));
    if write.parts.method == Method::POST || wanted.is_none() && unwanted.is_none() {
        return Ok(audit::run_logged(write, None).await);
    }
    let warehouse = write.context.warehouse.clone();
    let edit = async {
        let current = write.current().await;
        check(&current, wanted.as_ref(), unwanted.as_ref())?;
        Ok(audit::run_logged(write, Some(current)).await)
    };
    warehouse.exclusively(edit).await?
}

fn check(
    current: &Response,
    wanted: Option<&HeaderValue>,
    unwanted: Option<&HeaderValue>,
) -> Result<(), Problem> {
    let tag = match (current.status(), current.headers().get(header::ETAG)) {
        (StatusCode::OK, Some(tag)) => Some(tag),
        (StatusCode::METHOD_NOT_ALLOWED, _) => {
            return Err(Problem::bad_request("this has no ETag, and so takes no condition"));
        }
        // If its name cannot be read, the handler says so.
        (StatusCode::NOT_FOUND | StatusCode::BAD_REQUEST, _) => None,
        _ => return Err(Problem::incomplete()),
    };
    let names = |list: &HeaderValue| tag.is_some_and(|tag| is_listed(tag, list));
    let cause = match tag {
        None if wanted.is_some() => "it is no longer there",
        _ if wanted.is_some_and(|list| !names(list)) => "it has changed since it was read",
        _ if unwanted.is_some_and(names) => "it is there already",
        _ => return Ok(()),
    };
    Err(Problem::new(StatusCode::PRECONDITION_FAILED, cause))
}

/// A proxy that compresses an answer marks its tag as weak, so that mark is passed over.
fn is_listed(tag: &HeaderValue, list: &HeaderValue) -> bool {
    let mut listed = list.to_str().unwrap_or_default().split(',').map(str::trim);
    listed.any(|it| it == "*" || it.trim_start_matches("W/") == tag)
}
