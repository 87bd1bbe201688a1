//! Untagged goods.

use axum::{extract::State, http::StatusCode, response::IntoResponse};
use serde::Serialize;
use stock::{Decided, Transfer};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};
use uuid::Uuid;
use warehouse::{Deed, Thing, transfer_id};

use crate::{
    http::{Accept, IdempotencyKey, List, ListRow, Listed, Paging, Params, Reply, Upload, list},
    node::App,
    writes::Audit,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_movements, post_movement))
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"product": "00614141123452", "quantity": 40, "to": "paris/hall-2"}))]
struct GoodsMovement {
    #[schema(read_only, required = false)]
    id: String,
    #[schema(read_only, required = false)]
    at: String,
    product: String,
    #[schema(minimum = 1)]
    quantity: u64,
    /// The very place that they are taken from. Without it, they are received.
    from: Option<String>,
    /// Without it, they are issued.
    to: Option<String>,
    reason: Option<String>,
}

impl From<Transfer> for GoodsMovement {
    fn from(Transfer { id, product, quantity, from, to, at, reason }: Transfer) -> Self {
        let [from, to] = [from, to].map(|place| place.map(|place| place.to_string()));
        Self {
            id: id.to_string(),
            at: at.to_string(),
            product: product.to_string(),
            quantity,
            from,
            to,
            reason,
        }
    }
}

impl ListRow for GoodsMovement {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("at", "/at"),
            ("product", "/product"),
            ("quantity", "/quantity"),
            ("from", "/from"),
            ("to", "/to"),
            ("reason", "/reason"),
            ("id", "/id"),
        ]
    }
}

/// Receive, move or issue untagged goods
///
/// It is a 409 if `from` has too little. Sent again with the same `Idempotency-Key`, it gives the
/// first answer again and moves nothing.
#[utoipa::path(post, path = "/v1/movements", tag = "Untagged goods", security(("token" = ["staff"])),
    params(("Idempotency-Key" = Option<String>, Header, description = "Any text that is new for each movement")),
    request_body(content((GoodsMovement = "application/json"), (String = "application/xml"))),
    responses((status = 201, description = "It is done", body = GoodsMovement)))]
async fn post_movement(
    app: State<App>,
    IdempotencyKey(key): IdempotencyKey,
    audit: Audit,
    accept: Accept,
    body: Upload,
) -> Reply {
    let id = key.as_deref().map_or_else(Uuid::new_v4, transfer_id);
    let wanted = body.work(|bytes| intake::read_movement(id, bytes, body.format))?;
    audit.tell(deed_of(&wanted));
    let done = GoodsMovement::from(app.warehouse.transfer(wanted, key.is_some()).await?);
    Ok((StatusCode::CREATED, accept.acknowledge("movement", &done)?).into_response())
}

fn deed_of(Transfer { product, quantity, from, to, reason, .. }: &Transfer) -> Deed {
    let action = match (from, to) {
        (None, _) => "received untagged goods of {subject}",
        (_, None) => "issued untagged goods of {subject}",
        _ => "moved untagged goods of {subject}",
    };
    let goods = Thing::new(Thing::PRODUCT, product).given("quantity", Some(quantity));
    let goods = goods.given("from", from.as_ref()).given("to", to.as_ref());
    Deed::new(action, Some(goods.given("reason", reason.as_ref())), Vec::new())
}

/// List the movements of untagged goods
#[utoipa::path(get, path = "/v1/movements", tag = "Untagged goods", security(("token" = ["viewer"])),
    params(("product" = Option<String>, Query), Paging),
    responses((status = 200, description = "The latest first", body = List<GoodsMovement>)))]
async fn list_movements(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let product = params.get("product")?;
    list(app.stock, accept, params, move |stock, paging| async move {
        let page = stock.ledger(product, paging.after_key(), paging.limit).await;
        Ok(page
            .map(|page| Listed::of_records(page, |it: Decided| GoodsMovement::from(it.transfer))))
    })
    .await
}
