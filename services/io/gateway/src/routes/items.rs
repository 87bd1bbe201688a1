use axum::{extract::State, http::StatusCode};
use epc::{Epc, Identity};
use serde::Serialize;
use stock::{Details, Page, Path, Routed, Stock};
use utoipa::ToSchema;

use super::{
    bulk::{self, BulkResult, DryRunParam, EncodingParam},
    scope::ScopeParams,
};
use crate::{
    App,
    http::{
        Accept, Explain, List, ListRow, Listed, Paging, Params, Problem, Reply, Routing, Segment,
        Upload, list,
    },
};

#[derive(Serialize, ToSchema)]
pub(crate) struct Item {
    /// The pure identity URI. A tag of no scheme has its raw URI, and an item that is known only
    /// from a barcode its element string.
    epc: String,
    product: Option<String>,
    /// Null once it has departed.
    location: Option<String>,
    /// `in_stock` or `departed`. `PUT` answers `unseen` for a tag that has not been read yet.
    status: &'static str,
    /// The time of its latest read or departure.
    seen_at: Option<String>,
    /// The tag URI, if its bits have been read.
    tag: Option<String>,
    lot: Option<String>,
    expires: Option<String>,
    /// Why it departed.
    reason: Option<String>,
    /// The case or pallet that it is in.
    #[serde(skip_serializing_if = "Option::is_none")]
    container: Option<String>,
    /// Set if something has been packed in it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    is_container: bool,
    /// The chips that have been read with this EPC.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    tids: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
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

impl From<(Epc, stock::Item)> for Item {
    fn from((epc, item): (Epc, stock::Item)) -> Self {
        let (product, seen_at, status) =
            (item.product(&epc.identity), item.seen_at(), status_of(&item));
        let (container, is_container) = (item.container().map(Epc::to_string), item.is_container());
        let Details { lot, expires, tids, reason, .. } = *item.details.unwrap_or_default();
        let clash = (tids.len() > 1).then(|| {
            format!(
                "several labels share this EPC and count as one item; their TIDs are {}",
                tids.join(", ")
            )
        });
        Self {
            epc: epc.to_string(),
            product: product.map(|gtin| gtin.to_string()),
            status,
            location: item.location.as_ref().map(Path::to_string),
            seen_at: seen_at.map(|at| at.to_string()),
            tag: epc.tag_uri(),
            lot,
            expires: expires.map(|date| date.to_string()),
            reason,
            container,
            is_container,
            tids,
            warnings: Vec::from_iter(clash),
        }
    }
}

pub(super) fn status_of(item: &stock::Item) -> &'static str {
    match (item.seen_at(), &item.location) {
        (None, _) => "unseen",
        (Some(_), None) => "departed",
        (Some(_), Some(_)) => "in_stock",
    }
}

impl ListRow for Item {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("epc", "/epc"),
            ("product", "/product"),
            ("location", "/location"),
            ("status", "/status"),
            ("seen_at", "/seen_at"),
            ("lot", "/lot"),
            ("expires", "/expires"),
            ("warning", "/warnings/0"),
        ]
    }
}

fn listed(Page { items, next }: Page) -> Listed<Item> {
    Listed {
        rows: items.into_iter().map(Item::from).collect(),
        next: next.map(|it| it.key()),
        total: None,
    }
}

pub(super) fn never_seen(epc: &Epc, is_complete: bool) -> Problem {
    Problem::not_found(is_complete, format!("{epc} has never been seen"))
}

/// The item that a text names. Hex that also reads as a barcode may be stored as a raw tag.
pub(super) async fn find(stock: &Stock, text: &str) -> Routed<Option<(Epc, stock::Item)>> {
    let mut named = Vec::from_iter(text.parse().ok().into_iter().chain(Epc::from_hex(text)));
    named.dedup();
    let mut found = Routed::local(None, true);
    for epc in named {
        found.value = found.absorb(stock.item(&epc.identity).await);
        if found.value.is_some() {
            break;
        }
    }
    found
}

/// List the items in stock
#[utoipa::path(get, path = "/v1/items", tag = "Items", security(("token" = ["viewer"])),
    params(ScopeParams, Paging, Explain),
    responses((status = 200, description = "The items, by product and serial", body = List<Item>)))]
pub(super) async fn list_items(State(app): State<App>, accept: Accept, params: Params) -> Reply {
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
pub(super) async fn list_warnings(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    list(app.stock, accept, params, |stock, paging| async move {
        Ok(stock.clashes(paging.after(Identity::from_key)?, paging.limit).await.map(listed))
    })
    .await
}

/// Ask where an item is
#[utoipa::path(get, path = "/v1/items/{epc}", tag = "Items", security(("token" = ["viewer"])),
    params(("epc" = String, Path, description = "In any spelling"), Explain),
    responses((status = 200, description = "The item", body = RoutedItem)))]
pub(super) async fn get_item(
    State(app): State<App>,
    Segment(text): Segment<String>,
    accept: Accept,
    params: Params,
) -> Reply {
    let explain = Explain::of(&params)?;
    let (found, routing) = explain.split(find(&app.stock, &text).await, &app.stock);
    let seen = found.filter(|(_, item)| item.seen_at().is_some());
    let unseen = || match text.parse::<Epc>() {
        Ok(epc) => never_seen(&epc, routing.complete),
        Err(error) => Problem::bad_request(error.to_string()),
    };
    let item = seen.ok_or_else(unseen)?.into();
    accept.render("item", &RoutedItem { item, routing })
}

/// Set an item's product, lot or expiry
///
/// The tag need not have been read yet. It is a 409 for an SGTIN of another product.
#[utoipa::path(put, path = "/v1/items/{epc}", tag = "Items", security(("token" = ["staff"])),
    params(("epc" = String, Path, description = "In any spelling"), Explain),
    request_body(content((ItemDetails = "application/json"), (String = "application/xml"))),
    responses((status = 200, description = "The item", body = RoutedItem)))]
pub(super) async fn put_item(
    State(app): State<App>,
    Segment(text): Segment<String>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let scan = intake::scanned(&text).map_err(Problem::bad_request)?;
    let (identity, explain) = (scan.0.identity.clone(), Explain::of(&params)?);
    let details = body.work(|bytes| intake::read_details(scan, bytes, body.format))?;
    if let Some(conflict) = details.conflict() {
        return Err(Problem::new(StatusCode::CONFLICT, conflict));
    }
    app.stock.put_details(details).await?;
    let (found, routing) = explain.split(app.stock.item(&identity).await, &app.stock);
    let item = found.ok_or_else(Problem::incomplete)?.into();
    accept.acknowledge("item", &RoutedItem { item, routing })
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
pub(super) async fn post_items(
    State(app): State<App>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (items, result) = bulk::read::<intake::Items>(&body, &params, |_| Ok(()))?;
    app.stock.describe(&items).await?;
    result.reply(accept)
}
