use axum::extract::State;
use epc::Epc;
use serde::Serialize;
use stock::{MovementKind, Path};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{Accept, Explain, List, ListRow, Listed, Paging, Params, Reply, Segment, list},
    node::App,
    shapes::item::never_seen,
};

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_history))
}

#[derive(Serialize, ToSchema)]
struct Movement {
    at: String,
    /// `arrived`, `moved` or `departed`.
    event: &'static str,
    /// Where it went; null for a departure.
    location: Option<String>,
    /// Where it was before.
    from: Option<String>,
    /// Its last sighting before the next movement.
    last_seen_at: String,
    reason: Option<String>,
    /// It may have been earlier: a late read split a stay whose repeated reads were not all kept.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    approximate: bool,
    /// The name of the token that made it, unless that was a reader's.
    #[serde(skip_serializing_if = "Option::is_none")]
    by: Option<String>,
}

impl From<(stock::Movement, Option<String>)> for Movement {
    fn from((movement, by): (stock::Movement, Option<String>)) -> Self {
        Self {
            at: movement.at.to_string(),
            event: match movement.kind() {
                MovementKind::Arrived => "arrived",
                MovementKind::Moved => "moved",
                MovementKind::Departed => "departed",
            },
            location: movement.to.as_ref().map(Path::to_string),
            from: movement.from.as_ref().map(Path::to_string),
            last_seen_at: movement.last_seen_at.to_string(),
            reason: movement.reason,
            approximate: movement.is_approximate,
            by,
        }
    }
}

impl ListRow for Movement {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("at", "/at"),
            ("event", "/event"),
            ("location", "/location"),
            ("from", "/from"),
            ("last_seen_at", "/last_seen_at"),
            ("reason", "/reason"),
            ("approximate", "/approximate"),
            ("by", "/by"),
        ]
    }
}

/// List an item's movements
#[utoipa::path(get, path = "/v1/items/{epc}/history", tag = "Items", security(("token" = ["viewer"])),
    params(("epc" = String, Path, description = "In any spelling"), Paging, Explain),
    responses((status = 200, description = "The movements, oldest first", body = List<Movement>)))]
async fn get_history(
    State(app): State<App>,
    Segment(epc): Segment<Epc>,
    accept: Accept,
    params: Params,
) -> Reply {
    list(app.stock, accept, params, move |stock, paging| {
        let (epc, warehouse) = (epc.clone(), app.warehouse.clone());
        async move {
            let after = paging.after(|bytes| std::str::from_utf8(bytes).ok()?.parse().ok())?;
            let mut history = stock.history(&epc.identity, after, paging.limit + 1).await;
            if history.value.is_empty() && after.is_none() {
                return Err(never_seen(&epc, history.complete));
            }
            let times = Vec::from_iter(history.value.iter().map(|it| it.at));
            let authors = warehouse.authors(&epc, &times).await?;
            history.complete &= authors.complete;
            Ok(history.map(|mut page| {
                let has_more = page.len() > paging.limit;
                page.truncate(paging.limit);
                let next = page.last().filter(|_| has_more).map(|last| last.at.to_string().into());
                let rows = page.into_iter().zip(authors.value).map(Movement::from).collect();
                Listed { rows, next, total: None }
            }))
        }
    })
    .await
}
