//! Who changed what: each write that succeeds is logged, but for what readers send.

use std::sync::{Arc, OnceLock};

use axum::{
    extract::{Request, State},
    http::{Extensions, StatusCode},
};
use serde::Serialize;
use stock::{Role, Timestamp};
use utoipa::ToSchema;
use warehouse::{Change, Warehouse};

use crate::{
    App,
    access::Caller,
    http::{Accept, List, ListRow, Listed, Paging, Params, Reply, list},
};

const MAX_EXCERPT_BYTES: usize = 1000;
const MAX_PATH_CHARS: usize = 1000;
const READERS_OWN_ROUTES: [&str; 2] = ["/v1/readers/{name}/events", "/v1/edges/{name}/messages"];

/// What a handler adds to its response, for the log.
#[derive(Clone)]
pub(crate) enum Remark {
    /// It was a bulk write.
    Rows(u64),
    /// It was a change, although its route may only look.
    Changed(String),
}

/// A request's body, if that is short text.
#[derive(Clone, Default)]
pub(crate) struct Excerpt(Arc<OnceLock<String>>);

impl Excerpt {
    pub fn note(&self, body: &[u8]) {
        let text = (body.len() <= MAX_EXCERPT_BYTES).then(|| str::from_utf8(body).ok()).flatten();
        let words = Vec::from_iter(text.unwrap_or_default().split_whitespace());
        self.0.get_or_init(|| words.join(" "));
    }
}

/// A request that may turn out to be a change.
pub(crate) struct Pending {
    change: Change,
    excerpt: Excerpt,
    may_only_look: bool,
}

impl Pending {
    pub fn begin(
        request: &mut Request,
        route: &str,
        caller: &Caller,
        needed: Option<Role>,
    ) -> Option<Self> {
        if request.method().is_safe()
            || caller.role == Role::Reader
            || READERS_OWN_ROUTES.contains(&route)
        {
            return None;
        }
        let change = Change {
            at: Timestamp::now(),
            by: caller.name.clone(),
            method: request.method().to_string(),
            path: request.uri().path_and_query()?.as_str().chars().take(MAX_PATH_CHARS).collect(),
            detail: None,
            rows: None,
            requests: 1,
        };
        let (excerpt, may_only_look) = (Excerpt::default(), needed? == Role::Viewer);
        request.extensions_mut().insert(excerpt.clone());
        Some(Self { change, excerpt, may_only_look })
    }

    pub async fn end(self, warehouse: &Warehouse, status: StatusCode, response: &Extensions) {
        let excerpt = self.excerpt.0.get().filter(|text| !text.is_empty()).cloned();
        match response.get().cloned() {
            _ if !status.is_success() => {}
            Some(Remark::Rows(0)) => {}
            Some(Remark::Rows(rows)) => {
                warehouse.log_soon(Change { rows: Some(rows), detail: excerpt, ..self.change })
            }
            Some(Remark::Changed(what)) => {
                warehouse.log(Change { detail: Some(what), ..self.change }).await
            }
            None if self.may_only_look => {}
            None => warehouse.log(Change { detail: excerpt, ..self.change }).await,
        }
    }
}

#[derive(Serialize, ToSchema)]
struct LoggedChange {
    at: String,
    /// The name of the token, or null while there were none.
    by: Option<String>,
    method: String,
    path: String,
    /// The request's body, if that was short.
    detail: Option<String>,
    /// How many rows a bulk write took in.
    rows: Option<u64>,
    /// Bulk writes within a second that are alike make one line.
    requests: u64,
}

impl ListRow for LoggedChange {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("at", "/at"),
            ("by", "/by"),
            ("method", "/method"),
            ("path", "/path"),
            ("detail", "/detail"),
            ("rows", "/rows"),
            ("requests", "/requests"),
        ]
    }
}

/// List who changed what
#[utoipa::path(get, path = "/v1/audit", tag = "Service", security(("token" = ["admin"])), params(Paging),
    responses((status = 200, description = "The changes, the latest first", body = List<LoggedChange>)))]
pub(crate) async fn list_changes(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let row = |Change { at, by, method, path, detail, rows, requests }| LoggedChange {
        at: at.to_string(),
        by,
        method,
        path,
        detail,
        rows,
        requests,
    };
    list(app.stock, accept, params, move |_, paging| {
        let warehouse = app.warehouse.clone();
        async move {
            let page = warehouse.changes(paging.after_key(), paging.limit).await?;
            Ok(page.map(|page| Listed::of_records(page, row)))
        }
    })
    .await
}
