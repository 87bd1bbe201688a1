use std::collections::HashSet;

use axum::{extract::State, http::StatusCode, response::IntoResponse};
use epc::Gtin;
use intake::Products;
use serde::Serialize;
use stock::ProductChange;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};
use warehouse::{PricedProduct, ProductFilter};

use crate::{
    http::{
        Accept, Explain, List, ListRow, Listed, Paging, Params, Problem, Reply, Routing, Segment,
        Upload, Versioned, list,
    },
    node::App,
    shapes::{
        bulk::{self, BulkResult, DryRunParam, EncodingParam},
        product::Price,
        scope,
    },
    writes::Audit,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_products, post_products))
        .routes(routes!(get_product, put_product, delete_product))
        .routes(routes!(get_price))
}

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"gtin": "00614141123452", "name": "Trail bike", "family": "sport/bikes",
    "price": {"amount": "499.00", "currency": "EUR"}}))]
struct Product {
    /// It may be left out where the path has it.
    #[schema(required = false)]
    gtin: String,
    name: String,
    sku: Option<String>,
    family: Option<String>,
    price: Option<Price>,
}

#[derive(Serialize, ToSchema)]
struct ProductBatch {
    products: Vec<ListedProduct>,
}

#[derive(Serialize, ToSchema)]
struct ListedProduct {
    gtin: String,
    /// Only a new product needs it.
    name: Option<String>,
    sku: Option<String>,
    family: Option<String>,
    price: Option<Price>,
}

#[derive(Serialize, ToSchema)]
struct RoutedProduct {
    #[serde(flatten)]
    product: Product,
    #[serde(flatten)]
    routing: Routing,
}

#[derive(Serialize, ToSchema)]
struct RoutedPrice {
    #[serde(flatten)]
    price: Price,
    #[serde(flatten)]
    routing: Routing,
}

impl From<PricedProduct> for Product {
    fn from(PricedProduct { gtin, product, price }: PricedProduct) -> Self {
        let stock::Product { name, sku, family } = product;
        let family = family.map(|path| path.to_string());
        Self { gtin: gtin.to_string(), name, sku, family, price: price.as_ref().map(Price::from) }
    }
}

impl ListRow for Product {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("gtin", "/gtin"),
            ("name", "/name"),
            ("sku", "/sku"),
            ("family", "/family"),
            ("price", "/price/amount"),
            ("currency", "/price/currency"),
        ]
    }
}

/// List the catalogue
#[utoipa::path(get, path = "/v1/products", tag = "Products", security(("token" = ["viewer"])),
    params(("family" = Option<String>, Query, description = "Only this family, with all beneath it"),
        ("q" = Option<String>, Query, description = "Words, each of which begins one in its name, SKU, family or GTIN"),
        Paging, Explain),
    responses((status = 200, description = "The products, by GTIN", body = List<Product>)))]
async fn list_products(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let family = params.get("family")?;
    let filter = ProductFilter { family, words: scope::words(&params)?.unwrap_or_default() };
    list(app.stock, accept, params, move |_, paging| {
        let (warehouse, filter) = (app.warehouse.clone(), filter.clone());
        async move {
            let after = paging.after(|bytes| str::from_utf8(bytes).ok()?.parse().ok())?;
            Ok(warehouse.products(&filter, after, paging.limit).await.map(|(page, next)| Listed {
                rows: page.into_iter().map(Product::from).collect(),
                next: next.map(|gtin| gtin.to_string().into()),
                total: None,
            }))
        }
    })
    .await
}

/// Add or update many products
///
/// The body is JSON, XML, CSV or a spreadsheet with the columns `gtin, name, sku, family, price,
/// currency`. A field or column that is left out keeps its value, and an empty one clears it.
#[utoipa::path(post, path = "/v1/products", tag = "Products", security(("token" = ["staff"])),
    params(
        ("currency" = Option<String>, Query, description = "For prices that have none"),
        ("decimal" = Option<String>, Query, description = "`point` or `comma`, for prices like `1.234`"),
        EncodingParam, DryRunParam),
    request_body(content((ProductBatch = "application/json"), (String = "text/csv"),
        (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
async fn post_products(
    app: State<App>,
    audit: Audit,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let is_current = app.stock.catalogue(|_| ()).await.complete;
    let (mut named, mut has_unknown) = (HashSet::new(), false);
    let check = |ProductChange { gtin, name, .. }: &ProductChange| {
        if name.is_some() {
            named.insert(*gtin);
        } else if !named.contains(gtin)
            && app.stock.current_catalogue(|all| all.product(*gtin).is_none())
        {
            has_unknown = true;
            return Err(
                format!("name is missing, and product {gtin} is not in the catalogue yet").into()
            );
        }
        Ok(())
    };
    let (products, result) = bulk::read::<Products>(&body, &params, check)?;
    if has_unknown && !is_current {
        return Err(Problem::incomplete());
    }
    if audit.lists(products.len()) {
        audit.tell(app.warehouse.deed_of_products(&products).await);
    }
    app.stock.put_products(&products).await?;
    result.reply(accept)
}

/// Show a product
#[utoipa::path(get, path = "/v1/products/{gtin}", tag = "Products", security(("token" = ["viewer"])),
    params(("gtin" = String, Path), Explain),
    responses((status = 200, description = "The product", body = RoutedProduct)))]
async fn get_product(
    State(app): State<App>,
    Segment(gtin): Segment<Gtin>,
    accept: Accept,
    params: Params,
) -> Reply {
    let explain = Explain::of(&params)?;
    let (found, routing) = explain.split(app.warehouse.product(gtin).await, &app.stock);
    let product = found.map(Product::from).ok_or_else(|| {
        Problem::not_found(routing.complete, format!("product {gtin} is not in the catalogue"))
    })?;
    let it = RoutedProduct { product, routing };
    Ok(accept.render("product", &it)?.versioned(&it.product, it.routing.complete))
}

/// Add or replace a product
#[utoipa::path(put, path = "/v1/products/{gtin}", tag = "Products", security(("token" = ["staff"])),
    params(("gtin" = String, Path)),
    request_body(content((Product = "application/json"), (String = "application/xml"))),
    responses((status = 200, description = "The product as it was stored", body = Product)))]
async fn put_product(
    State(app): State<App>,
    Segment(gtin): Segment<Gtin>,
    accept: Accept,
    body: Upload,
) -> Reply {
    let change = body.work(|bytes| intake::read_product(gtin, bytes, body.format))?;
    app.stock.put_products(std::slice::from_ref(&change)).await?;
    let (sku, family) = (change.sku.or_keep(None), change.family.or_keep(None));
    let product = stock::Product { name: change.name.unwrap_or_default(), sku, family };
    let stored = PricedProduct { gtin, product, price: change.price.or_keep(None) };
    let stored = Product::from(stored);
    Ok(accept.acknowledge("product", &stored)?.versioned(&stored, true))
}

/// Remove a product from the catalogue
///
/// Its items are still counted.
#[utoipa::path(delete, path = "/v1/products/{gtin}", tag = "Products", security(("token" = ["staff"])),
    params(("gtin" = String, Path)), responses((status = 204, description = "It is removed")))]
async fn delete_product(State(app): State<App>, Segment(gtin): Segment<Gtin>) -> Reply {
    app.stock.delete_product(gtin).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

/// Ask a product's price
///
/// The one nearest copy answers. It is a 404 if the product has no price.
#[utoipa::path(get, path = "/v1/products/{gtin}/price", tag = "Products",
    security(("token" = ["viewer"])), params(("gtin" = String, Path), Explain),
    responses((status = 200, description = "The price", body = RoutedPrice)))]
async fn get_price(
    State(app): State<App>,
    Segment(gtin): Segment<Gtin>,
    accept: Accept,
    params: Params,
) -> Reply {
    let explain = Explain::of(&params)?;
    let (prices, routing) = explain.split(app.stock.prices(&[gtin]).await, &app.stock);
    let price = (prices.get(&gtin).map(Price::from)).ok_or_else(|| {
        Problem::not_found(routing.complete, format!("product {gtin} has no price"))
    })?;
    accept.render("price", &RoutedPrice { price, routing })
}
