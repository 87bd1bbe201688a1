//! Who changed what: each write that succeeds is logged, but for what readers send.

use axum::{
    extract::Request,
    http::{Extensions, StatusCode},
};
use stock::{Role, Timestamp};
use warehouse::{AuditEntry, Warehouse};

use super::Caller;
use crate::http::{Excerpt, Remark};

const MAX_PATH_CHARS: usize = 1000;
const READERS_OWN_ROUTES: [&str; 2] = ["/v1/readers/{name}/events", "/v1/edges/{name}/messages"];

/// A request that may turn out to be a change.
pub(crate) struct PendingChange {
    change: AuditEntry,
    excerpt: Excerpt,
    may_only_look: bool,
}

impl PendingChange {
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
        let change = AuditEntry {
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
        let excerpt = self.excerpt.text();
        match response.get().cloned() {
            _ if !status.is_success() => {}
            Some(Remark::Rows(0)) => {}
            Some(Remark::Rows(rows)) => {
                warehouse.log_soon(AuditEntry { rows: Some(rows), detail: excerpt, ..self.change })
            }
            Some(Remark::Changed(what)) => {
                warehouse.log(AuditEntry { detail: Some(what), ..self.change }).await
            }
            None if self.may_only_look => {}
            None => warehouse.log(AuditEntry { detail: excerpt, ..self.change }).await,
        }
    }
}
