//! The audit log.

use axum::extract::State;
use serde::Serialize;
use stock::{Routed, Stock, Timestamp};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::{router::OpenApiRouter, routes};
use warehouse::{AuditEntry, AuditFilter, Deed, FieldChange, LineId, Progress, Thing};

use crate::{
    http::{Accept, Id, List, ListRow, Listed, Paging, Params, Problem, Reply, list},
    node::App,
    shapes::product::product_name,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_changes)).routes(routes!(list_changed_things))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
struct AuditParams {
    /// The name of a token.
    by: Option<String>,
    /// A kind and an id, such as `item:EPC`, `product:GTIN`, `location:PATH` or `stocktake:ID`.
    thing: Option<String>,
    /// Only changes at this time or later.
    #[param(value_type = Option<String>)]
    from: Option<Timestamp>,
    /// Only those before this time.
    #[param(value_type = Option<String>)]
    to: Option<Timestamp>,
}

#[derive(Serialize, ToSchema)]
struct LoggedChange {
    /// Null for a line of version 0.1.0, which has no `action` and no things either.
    id: Option<String>,
    at: String,
    /// The name of the token, or null while there were none.
    by: Option<String>,
    /// What was done, as a sentence without its author.
    summary: String,
    /// The same, with `{subject}` and `{things}` in the place of their names.
    action: String,
    /// False if the request was cut short, and so may have done only a part of this, or nothing.
    confirmed: bool,
    subject: Option<ChangedThing>,
    /// The first few, or the one that was asked for.
    things: Vec<ChangedThing>,
    thing_count: u64,
    method: String,
    path: String,
    /// The request's body, if that was short.
    detail: Option<String>,
    /// How many rows a bulk write took in.
    rows: Option<u64>,
    /// Bulk writes that follow each other closely, are alike and list no things make one line.
    requests: u64,
}

#[derive(Serialize, ToSchema)]
struct ChangedThing {
    kind: String,
    id: String,
    /// That of its product, today.
    name: Option<String>,
    changes: Vec<ChangedField>,
    /// The changes in words.
    summary: String,
}

#[derive(Serialize, ToSchema)]
struct ChangedField {
    field: String,
    old: Option<String>,
    new: Option<String>,
}

impl ChangedThing {
    fn new(Thing { kind, id, changes, .. }: Thing, stock: &Stock) -> Self {
        let product = match kind.as_str() {
            Thing::ITEM => id.parse().ok().and_then(|epc: epc::Epc| epc.identity.gtin()),
            Thing::PRODUCT | "reorder point" => id.parse().ok(),
            _ => None,
        };
        let words = |FieldChange { field, old, new }: &FieldChange| match (old, new) {
            (Some(old), Some(new)) => format!("{field} from {old} to {new}"),
            (Some(old), None) => format!("{field} was {old}"),
            (None, new) => format!("{field} {}", new.as_deref().unwrap_or_default()),
        };
        let summary = Vec::from_iter(changes.iter().map(words)).join("; ");
        let field = |FieldChange { field, old, new }| ChangedField { field, old, new };
        let changes = changes.into_iter().map(field).collect();
        Self { kind, id, name: product_name(stock, product), changes, summary }
    }
}

impl LoggedChange {
    fn new(entry: AuditEntry, stock: &Stock) -> Self {
        let AuditEntry { at, by, method, path, detail, rows, requests, id, progress, deed } = entry;
        let Deed { action, subject, things, thing_count } = deed;
        let subject = subject.map(|it| ChangedThing::new(it, stock));
        let noun = things.first().map_or(Thing::ITEM, |it| &it.kind);
        let counted = format!("{thing_count} {noun}{}", if thing_count == 1 { "" } else { "s" });
        let mut summary = action.replace("{things}", &counted);
        if let Some(ChangedThing { kind, id, summary: changes, .. }) = &subject {
            summary = summary.replace("{subject}", format!("the {kind} {id}").trim_end());
            summary.extend((!changes.is_empty()).then(|| format!(": {changes}")));
        }
        Self {
            id: id.map(|id| id.0.to_string()),
            at: at.to_string(),
            summary: if action.is_empty() { format!("sent {method} {path}") } else { summary },
            confirmed: progress == Progress::Done,
            things: things.into_iter().map(|it| ChangedThing::new(it, stock)).collect(),
            by,
            action,
            subject,
            thing_count,
            method,
            path,
            detail,
            rows,
            requests,
        }
    }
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
            ("summary", "/summary"),
            ("confirmed", "/confirmed"),
            ("id", "/id"),
        ]
    }
}

impl ListRow for ChangedThing {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("kind", "/kind"), ("id", "/id"), ("name", "/name"), ("changes", "/summary")]
    }
}

fn filter(params: &Params) -> Result<AuditFilter, Problem> {
    let AuditParams { by, thing, from, to } = AuditParams {
        by: params.get("by")?,
        thing: params.get("thing")?,
        from: params.get("from")?,
        to: params.get("to")?,
    };
    let named = |text: String| {
        let (kind, id) = text.split_once(':').filter(|(kind, _)| *kind != "urn")?;
        Some(Thing::new(kind, id))
    };
    let unfit = || Problem::bad_request("thing must be a kind and an id, as in item:EPC");
    Ok(AuditFilter {
        by,
        thing: thing.map(|text| named(text).ok_or_else(unfit)).transpose()?,
        during: from.unwrap_or(Timestamp::NEVER)..to.unwrap_or(Timestamp::END),
    })
}

/// List who changed what
///
/// A page may be short, or empty, before the end.
#[utoipa::path(get, path = "/v1/audit", tag = "Service", security(("token" = ["admin"])), params(AuditParams, Paging),
    responses((status = 200, description = "The changes, the latest first", body = List<LoggedChange>)))]
async fn list_changes(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let filter = filter(&params)?;
    list(app.stock, accept, params, move |stock, paging| {
        let (warehouse, filter) = (app.warehouse.clone(), filter.clone());
        async move {
            let page = warehouse.changes(&filter, paging.after_key(), paging.limit).await?;
            Ok(page.map(|page| Listed::of_records(page, |it| LoggedChange::new(it, &stock))))
        }
    })
    .await
}

/// List the things of one line of the audit log
#[utoipa::path(get, path = "/v1/audit/{id}/things", tag = "Service", security(("token" = ["admin"])),
    params(("id" = String, Path), Paging),
    responses((status = 200, description = "The first 100,000, with their old and new values", body = List<ChangedThing>)))]
async fn list_changed_things(
    State(app): State<App>,
    Id(id): Id,
    accept: Accept,
    params: Params,
) -> Reply {
    list(app.stock, accept, params, move |stock, paging| {
        let warehouse = app.warehouse.clone();
        async move {
            let first = paging.by_number()?.start;
            let (things, next) = warehouse.changed_things(LineId(id), first, paging.limit).await?;
            let rows = things.into_iter().map(|it| ChangedThing::new(it, &stock)).collect();
            let next = next.map(|number| (number as u32).to_be_bytes().into());
            Ok(Routed::local(Listed { rows, next, total: None }, true))
        }
    })
    .await
}
