//! The log of who changed what.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};
use warehouse::AuditEntry;

use crate::{
    http::{Accept, List, ListRow, Listed, Paging, Params, Reply, list},
    node::App,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_changes))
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
async fn list_changes(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let row = |AuditEntry { at, by, method, path, detail, rows, requests }| LoggedChange {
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
