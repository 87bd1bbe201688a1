use axum::{extract::State, http::StatusCode};
use epc::{Epc, Identity};
use serde::Serialize;
use stock::Page;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use super::history;
use crate::{
    http::{
        Accept, Explain, List, Listed, Paging, Params, Problem, Reply, Routing, Segment, Upload,
        Versioned, list,
    },
    node::App,
    shapes::{
        bulk::{self, BulkResult, DryRunParam, EncodingParam},
        item::{Item, never_seen},
        scope::ScopeParams,
    },
    writes::Audit,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_items, post_items))
        .routes(routes!(get_item, put_item))
        .merge(history::routes())
        .routes(routes!(list_warnings))
}

#[derive(Serialize, ToSchema)]
struct RoutedItem {
    #[serde(flatten)]
    item: Item,
    #[serde(flatten)]
    routing: Routing,
}

/// A field that is left out is kept, and one that is null is cleared.
#[derive(Serialize, ToSchema)]
#[schema(example = json!({"lot": "24-117", "expires": "2027-03-01"}))]
struct ItemDetails {
    /// The product that a tag other than an SGTIN counts for.
    product: Option<String>,
    lot: Option<String>,
    expires: Option<String>,
}

fn listed(Page { items, next }: Page) -> Listed<Item> {
    Listed {
        rows: items.into_iter().map(Item::from).collect(),
        next: next.map(|it| it.key()),
        total: None,
    }
}

/// List the items in stock
#[utoipa::path(get, path = "/v1/items", tag = "Items", security(("token" = ["viewer"])),
    params(ScopeParams, Paging, Explain),
    responses((status = 200, description = "The items, by product and serial", body = List<Item>)))]
async fn list_items(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let scope = ScopeParams::scope(&params)?;
    list(app.stock, accept, params, move |stock, paging| {
        let scope = scope.clone();
        async move {
            let after = paging.after(Identity::from_key)?;
            Ok(stock.items(&scope, after, paging.limit).await.map(listed))
        }
    })
    .await
}

/// List the items in stock that have a warning
///
/// An item has one when its EPC was read from several chips, as with labels that were never encoded.
#[utoipa::path(get, path = "/v1/warnings", tag = "Items", security(("token" = ["viewer"])),
    params(Paging, Explain), responses((status = 200, description = "The items", body = List<Item>)))]
async fn list_warnings(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    list(app.stock, accept, params, |stock, paging| async move {
        Ok(stock.clashes(paging.after(Identity::from_key)?, paging.limit).await.map(listed))
    })
    .await
}

/// Ask where an item is
#[utoipa::path(get, path = "/v1/items/{epc}", tag = "Items", security(("token" = ["viewer"])),
    params(("epc" = String, Path, description = "In any spelling"), Explain),
    responses((status = 200, description = "The item", body = RoutedItem)))]
async fn get_item(
    State(app): State<App>,
    Segment(text): Segment<String>,
    accept: Accept,
    params: Params,
) -> Reply {
    let explain = Explain::of(&params)?;
    let (found, routing) = explain.split(app.warehouse.find_item(&text).await, &app.stock);
    let seen = found.filter(|(_, item)| item.seen_at().is_some());
    let unseen = || match text.parse::<Epc>() {
        Ok(epc) => never_seen(&epc, routing.complete),
        Err(error) => Problem::bad_request(error.to_string()),
    };
    let item = seen.ok_or_else(unseen)?.into();
    let it = RoutedItem { item, routing };
    Ok(accept.render("item", &it)?.versioned(&it.item.details(), it.routing.complete))
}

/// Set an item's product, lot or expiry
///
/// The tag need not have been read yet. It is a 409 for an SGTIN of another product.
#[utoipa::path(put, path = "/v1/items/{epc}", tag = "Items", security(("token" = ["staff"])),
    params(("epc" = String, Path, description = "In any spelling"), Explain),
    request_body(content((ItemDetails = "application/json"), (String = "application/xml"))),
    responses((status = 200, description = "The item", body = RoutedItem)))]
async fn put_item(
    State(app): State<App>,
    Segment(text): Segment<String>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let scan = intake::scanned(&text).map_err(|cause| Problem::bad_request(cause.0))?;
    let (identity, explain) = (scan.0.identity.clone(), Explain::of(&params)?);
    let details = body.work(|bytes| intake::read_details(scan, bytes, body.format))?;
    if let Some(conflict) = details.conflict() {
        return Err(Problem::new(StatusCode::CONFLICT, conflict));
    }
    app.stock.put_details(details).await?;
    let (found, routing) = explain.split(app.stock.item(&identity).await, &app.stock);
    let item = found.ok_or_else(Problem::incomplete)?.into();
    let it = RoutedItem { item, routing };
    Ok(accept.acknowledge("item", &it)?.versioned(&it.item.details(), it.routing.complete))
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"items": [{"epc": "3034257BF40C0E4000000007", "lot": "24-117"}]}))]
struct ItemBatch {
    items: Vec<DescribedItem>,
}

#[derive(Serialize, ToSchema)]
struct DescribedItem {
    epc: String,
    #[serde(flatten)]
    details: ItemDetails,
}

/// Set many items' products, lots or expiries
///
/// The body is JSON, NDJSON, XML, or a CSV file or spreadsheet with the columns `epc, lot, expires, product`.
#[utoipa::path(post, path = "/v1/items", tag = "Items", security(("token" = ["staff"])),
    params(("dates" = Option<String>, Query, description = "`dmy` or `mdy`, for dates such as `01/02/2026`"), EncodingParam, DryRunParam),
    request_body(content((ItemBatch = "application/json"), (String = "text/csv"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
async fn post_items(
    State(app): State<App>,
    audit: Audit,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (items, result) = bulk::read::<intake::Items>(&body, &params, |_| Ok(()))?;
    if audit.lists(items.len()) {
        audit.tell(app.warehouse.deed_of_details(&items).await);
    }
    app.stock.describe(&items).await?;
    result.reply(accept)
}
