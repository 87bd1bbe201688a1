//! What someone has typed or scanned into a search box.

use axum::extract::State;
use epc::{Epc, Gtin, Scheme};
use serde::Serialize;
use stock::{Path, Product, Routed, Scope, Stock};
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};
use utoipa::ToSchema;

use super::product_name;
use crate::{
    App,
    http::{Accept, List, ListRow, Listed, Paging, Params, Problem, Reply, list},
};

const MAX_WORDS: usize = 16;

/// Words to look for, whatever their case and accents.
#[derive(Clone)]
pub(super) struct Words(Vec<String>);

fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.nfkd().filter(|it| !is_combining_mark(*it)).flat_map(char::to_lowercase).collect()
}

impl Words {
    pub fn of(text: &str) -> Self {
        Self(folded(text).split_whitespace().take(MAX_WORDS).map(Into::into).collect())
    }

    pub fn are_in(&self, gtin: Gtin, product: &Product) -> bool {
        if self.0.is_empty() {
            return true;
        }
        let (name, sku) =
            (folded(&product.name), folded(product.sku.as_deref().unwrap_or_default()));
        // A short number, such as a size, is in too many GTINs.
        let is_in_gtin = |word: &str| {
            word.len() >= 5
                && word.as_bytes()[0].is_ascii_digit()
                && gtin.to_string().contains(word)
        };
        self.0.iter().all(|word| name.contains(word) || sku.contains(word) || is_in_gtin(word))
    }
}

#[derive(Serialize, ToSchema)]
struct Match {
    /// `item`, `product` or `location`.
    kind: &'static str,
    /// The EPC, the GTIN or the path.
    id: String,
    /// That of the product.
    name: Option<String>,
    /// Whether the text names this very thing.
    exact: bool,
}

impl ListRow for Match {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("kind", "/kind"), ("id", "/id"), ("name", "/name")]
    }
}

/// Find what a name, a GTIN, an EPC or a path stands for
///
/// It gives the best matches, up to `limit`, and has no further pages.
#[utoipa::path(get, path = "/v1/lookup", tag = "Items", security(("token" = ["viewer"])),
    params(("q" = String, Query), Paging), responses((status = 200, description = "The matches", body = List<Match>)))]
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
    let exactly = |kind, id: String, product| Match {
        kind,
        id,
        name: product_name(&stock, product),
        exact: true,
    };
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
    let words = Words::of(&text);
    let mut products = found.absorb(
        stock
            .catalogue(|all| {
                let products = all
                    .products(None)
                    .filter(|(it, product)| Some(*it) != gtin && words.are_in(*it, product));
                let mut products = Vec::from_iter(products.map(|(gtin, product)| {
                    let exact =
                        product.sku.as_ref().is_some_and(|sku| sku.eq_ignore_ascii_case(&text));
                    (!exact, product.name.len(), gtin, product)
                }));
                products.sort_by_key(|(is_loose, length, gtin, _)| (*is_loose, *length, *gtin));
                let best = products.into_iter().take(limit);
                Vec::from_iter(best.map(|(is_loose, _, gtin, product)| Match {
                    kind: "product",
                    id: gtin.to_string(),
                    name: Some(product.name.clone()),
                    exact: !is_loose,
                }))
            })
            .await,
    );
    found.value.append(&mut products);
    found.value.truncate(limit);
    Ok(found.map(|rows| Listed { rows, next: None, total: None }))
}
