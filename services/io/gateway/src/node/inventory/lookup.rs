//! What someone has scanned into a search box.

use axum::extract::State;
use serde::Serialize;
use stock::Stock;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};
use warehouse::Named;

use crate::{
    http::{Accept, Explain, List, ListRow, Listed, Paging, Params, Reply, list},
    node::App,
    shapes::product::product_name,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(lookup))
}

#[derive(Serialize, ToSchema)]
struct Match {
    /// `item`, `product` or `location`.
    kind: &'static str,
    /// The EPC, the GTIN or the path.
    id: String,
    /// That of the product.
    name: Option<String>,
    /// The lot that the barcode itself gives, which need not be the stored one.
    #[serde(skip_serializing_if = "Option::is_none")]
    lot: Option<String>,
    /// The barcode's expiry, or else its best-before date.
    #[serde(skip_serializing_if = "Option::is_none")]
    expires: Option<String>,
    /// How the barcode may have been misread.
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<String>,
}

impl Match {
    fn new(found: warehouse::Match, text: &str, stock: &Stock) -> Self {
        let (kind, id, product) = match found.named {
            Named::Item(epc, product) => ("item", epc.to_string(), product),
            Named::Product(gtin) => ("product", gtin.to_string(), Some(gtin)),
            Named::Location(place) => ("location", place.to_string(), None),
        };
        Self {
            kind,
            id,
            name: product_name(stock, product),
            lot: found.lot,
            expires: found.expires.map(|date| date.to_string()),
            warning: found.doubt.map(|it| format!("{} {}", epc::excerpt(text), it.warning())),
        }
    }
}

impl ListRow for Match {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("kind", "/kind"), ("id", "/id"), ("name", "/name")]
    }
}

/// Find what an EPC, a barcode, a GTIN, a SKU or a path stands for
///
/// The text must name it exactly. A barcode may be as a scanner sends it. It has no further pages.
#[utoipa::path(get, path = "/v1/lookup", tag = "Items", security(("token" = ["viewer"])),
    params(("q" = String, Query), Paging, Explain), responses((status = 200, description = "The matches", body = List<Match>)))]
async fn lookup(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let text = params.required("q")?;
    list(app.stock, accept, params, move |stock, paging| {
        let (warehouse, text) = (app.warehouse.clone(), text.clone());
        async move {
            let found = warehouse.look_up(&text, paging.limit).await;
            Ok(found.map(|all| Listed::of_records((all, None), |it| Match::new(it, &text, &stock))))
        }
    })
    .await
}
