use axum::extract::State;
use epc::Epc;
use serde::Serialize;
use stock::{MovementKind, Path};
use utoipa::ToSchema;

use super::items::never_seen;
use crate::{
    App,
    http::{Accept, Explain, List, ListRow, Paging, Params, Reply, Segment, list},
};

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
}

impl From<stock::Movement> for Movement {
    fn from(movement: stock::Movement) -> Self {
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
        ]
    }
}

/// List an item's movements
#[utoipa::path(get, path = "/v1/items/{epc}/history", tag = "Items", security(("token" = ["viewer"])),
    params(("epc" = String, Path, description = "In any spelling"), Paging, Explain),
    responses((status = 200, description = "The movements, oldest first", body = List<Movement>)))]
pub(super) async fn get_history(
    State(app): State<App>,
    Segment(epc): Segment<Epc>,
    accept: Accept,
    params: Params,
) -> Reply {
    list(app.stock, accept, params, move |stock, paging| {
        let epc = epc.clone();
        async move {
            paging.after(|bytes| (bytes.len() == size_of::<usize>()).then_some(()))?;
            let history = stock.history(&epc.identity).await;
            if history.value.is_empty() {
                return Err(never_seen(&epc, history.complete));
            }
            let row = |(index, movement): (usize, stock::Movement)| {
                (index.to_be_bytes().into(), movement.into())
            };
            Ok(history
                .map(|all| paging.of_sorted::<Movement>(all.into_iter().enumerate().map(row))))
        }
    })
    .await
}
