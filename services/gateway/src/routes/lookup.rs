//! What someone has scanned into a search box.

use axum::extract::State;
use epc::{Epc, Gtin, Scheme};
use serde::Serialize;
use stock::{Catalogue, Path, Product, Routed, Scope, Stock};
use utoipa::ToSchema;

use super::product_name;
use crate::{
    App,
    http::{Accept, Explain, List, ListRow, Listed, Paging, Params, Problem, Reply, list},
};

#[derive(Serialize, ToSchema)]
struct Match {
    /// `item`, `product` or `location`.
    kind: &'static str,
    /// The EPC, the GTIN or the path.
    id: String,
    /// That of the product.
    name: Option<String>,
}

impl ListRow for Match {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("kind", "/kind"), ("id", "/id"), ("name", "/name")]
    }
}

/// Find what an EPC, a GTIN, a SKU or a path stands for
///
/// The text must name it exactly. It has no further pages.
#[utoipa::path(get, path = "/v1/lookup", tag = "Items", security(("token" = ["viewer"])),
    params(("q" = String, Query), Paging, Explain), responses((status = 200, description = "The matches", body = List<Match>)))]
pub(super) async fn lookup(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let text = params.required("q")?;
    list(app.stock, accept, params, move |stock, paging| {
        matches(stock, text.trim().into(), paging.limit)
    })
    .await
}

async fn matches(
    stock: Stock,
    text: String,
    limit: usize,
) -> Result<Routed<Listed<Match>>, Problem> {
    let mut found = Routed::local(Vec::new(), true);
    let exactly =
        |kind, id: String, product| Match { kind, id, name: product_name(&stock, product) };
    if let Ok(epc) = text.parse::<Epc>() {
        let known = found.absorb(stock.item(&epc.identity).await);
        // Any word of hex digits is a raw tag's spelling.
        let named =
            (epc.identity.scheme() != Scheme::Raw).then(|| (epc.to_string(), epc.identity.gtin()));
        let item =
            known.map(|(epc, item)| (epc.to_string(), item.product(&epc.identity))).or(named);
        found.value.extend(item.map(|(id, product)| exactly("item", id, product)));
    }
    let gtin = text.parse::<Gtin>().ok();
    found.value.extend(gtin.map(|gtin| exactly("product", gtin.to_string(), Some(gtin))));
    if let Ok(place) = text.parse::<Path>() {
        let scope = Scope { locations: Some(vec![place.clone()]), ..Scope::default() };
        let is_stocked = found.absorb(stock.at_least(&scope, 1).await) > 0;
        found.value.extend(is_stocked.then(|| exactly("location", place.to_string(), None)));
    }
    let with_sku = |all: &Catalogue| {
        let has_it = |product: &Product| {
            product.sku.as_ref().is_some_and(|it| it.eq_ignore_ascii_case(&text))
        };
        let found = all.products(None).filter(|(it, product)| Some(*it) != gtin && has_it(product));
        Vec::from_iter(found.map(|(gtin, _)| gtin).take(limit))
    };
    for gtin in found.absorb(stock.catalogue(with_sku).await) {
        found.value.push(exactly("product", gtin.to_string(), Some(gtin)));
    }
    found.value.truncate(limit);
    Ok(found.map(|rows| Listed { rows, next: None, total: None }))
}
