//! What someone has scanned into a search box.

use axum::extract::State;
use chrono::Utc;
use epc::{Doubt, Gtin, Scan, Scheme, Subject};
use serde::Serialize;
use stock::{Catalogue, Path, Product, Routed, Scope, Stock};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use super::items;
use crate::{
    http::{Accept, Explain, List, ListRow, Listed, Paging, Params, Problem, Reply, list},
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
    list(app.stock, accept, params, move |stock, paging| matches(stock, text.clone(), paging.limit))
        .await
}

async fn matches(
    stock: Stock,
    text: String,
    limit: usize,
) -> Result<Routed<Listed<Match>>, Problem> {
    let mut found = Routed::local(Vec::new(), true);
    let exactly = |kind, id: String, product| Match {
        kind,
        id,
        name: product_name(&stock, product),
        lot: None,
        expires: None,
        warning: None,
    };
    let scan = Scan::read(&text, Utc::now().date_naive()).ok();
    let labelled = |found: Match| match &scan {
        Some(Scan { lot, expires, doubt, .. }) => Match {
            lot: lot.clone(),
            expires: expires.map(|date| date.to_string()),
            // Had it been a tag, it would have been found as one.
            warning: (doubt.filter(|it| *it != Doubt::MayBeTag))
                .map(|doubt| format!("{} {}", epc::excerpt(&text), doubt.warning())),
            ..found
        },
        None => found,
    };
    let subject = scan.as_ref().map(|scan| &scan.subject);
    let item = match (found.absorb(items::find(&stock, &text).await), subject) {
        (Some((epc, item)), _) => Some((epc.to_string(), item.product(&epc.identity))),
        // Any word of hex digits is a raw tag's spelling.
        (None, Some(Subject::Item(epc))) if epc.identity.scheme() != Scheme::Raw => {
            Some((epc.to_string(), epc.identity.gtin()))
        }
        _ => None,
    };
    found.value.extend(item.map(|(id, product)| labelled(exactly("item", id, product))));
    let text = epc::without_symbology(&text);
    let gtins = match subject {
        Some(Subject::Product(gtin)) => vec![*gtin],
        _ => gtins_of(&stock, text),
    };
    for gtin in &gtins {
        let product = exactly("product", gtin.to_string(), Some(*gtin));
        let is_barcode = matches!(subject, Some(Subject::Product(_)));
        found.value.push(if is_barcode { labelled(product) } else { product });
    }
    if let Ok(place) = text.parse::<Path>() {
        let scope = Scope { locations: Some(vec![place.clone()]), ..Scope::default() };
        let is_stocked = found.absorb(stock.at_least(&scope, 1).await) > 0;
        found.value.extend(is_stocked.then(|| exactly("location", place.to_string(), None)));
    }
    let with_sku = |all: &Catalogue| {
        let has_it = |product: &Product| {
            product.sku.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(text))
        };
        let found =
            all.products(None).filter(|(it, product)| !gtins.contains(it) && has_it(product));
        Vec::from_iter(found.map(|(gtin, _)| gtin).take(limit))
    };
    for gtin in found.absorb(stock.catalogue(with_sku).await) {
        found.value.push(exactly("product", gtin.to_string(), Some(gtin)));
    }
    found.value.truncate(limit);
    Ok(found.map(|rows| Listed { rows, next: None, total: None }))
}

/// Eight digits may be a GTIN-8, a UPC-E or both. The catalogue settles which, if it can.
fn gtins_of(stock: &Stock, text: &str) -> Vec<Gtin> {
    let upc_e = Gtin::from_upc_e(text).filter(|_| text.len() == 8);
    let mut gtins = Vec::from_iter(text.parse().ok().into_iter().chain(upc_e));
    let is_known = |gtin: &Gtin| product_name(stock, Some(*gtin)).is_some();
    if gtins.iter().any(is_known) {
        gtins.retain(is_known);
    }
    gtins
}
