//! A stocktake's findings, as lists.

use axum::extract::State;
use epc::{Gtin, Identity};
use serde::Serialize;
use stock::Worth;
use utoipa::ToSchema;
use warehouse::{Counts, Finding, Line};

use super::lifecycle::Comparison;
use crate::{
    http::{Accept, Id, List, ListRow, Listed, Paging, Params, Problem, Reply, list},
    node::App,
    shapes::product::product_name,
};

const FINDINGS: [(&str, Finding); 3] =
    [("found", Finding::Found), ("missing", Finding::Missing), ("unexpected", Finding::Unexpected)];

#[derive(Serialize, ToSchema)]
struct ComparedItem {
    epc: String,
    /// `found`, `missing` or `unexpected`.
    status: Option<&'static str>,
    product: Option<String>,
    name: Option<String>,
    /// Where the stock had it at the start.
    expected_in: Option<String>,
    read_in: Option<String>,
    read_at: Option<String>,
    /// Whether only a container that it is in was read.
    inferred: bool,
}

impl ListRow for ComparedItem {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("epc", "/epc"),
            ("status", "/status"),
            ("product", "/product"),
            ("name", "/name"),
            ("expected_in", "/expected_in"),
            ("read_in", "/read_in"),
            ("read_at", "/read_at"),
            ("inferred", "/inferred"),
        ]
    }
}

/// List a stocktake's items
#[utoipa::path(get, path = "/v1/stocktakes/{id}/items", tag = "Stocktakes", security(("token" = ["viewer"])),
    params(("id" = String, Path),
        ("status" = Option<String>, Query, description = "`expected`, `found`, `missing`, `unexpected`, `inferred`, or `containers` for the SSCCs"),
        ("product" = Option<String>, Query), Paging),
    responses((status = 200, description = "The items, by product and serial", body = List<ComparedItem>)))]
pub(super) async fn list_stocktake_items(
    State(app): State<App>,
    Id(id): Id,
    accept: Accept,
    params: Params,
) -> Reply {
    let status = params.get::<String>("status")?;
    let only_inferred = status.as_deref() == Some("inferred");
    let is_of_labels = status.as_deref() == Some("containers");
    let wanted: &[_] = match status.as_deref() {
        None | Some("inferred" | "containers") => &FINDINGS,
        Some("expected") => &FINDINGS[..2],
        Some(name) => FINDINGS
            .iter()
            .find(|(it, _)| *it == name)
            .map(std::slice::from_ref)
            .ok_or_else(|| {
                Problem::bad_request(
                    "status must be expected, found, missing, unexpected, inferred or containers",
                )
            })?,
    };
    let product: Option<Gtin> = params.get("product")?;
    let status = move |line: &Line| {
        wanted.iter().find(|(_, it)| Some(*it) == line.own_finding()).map(|(name, _)| *name)
    };
    let is_wanted = move |line: &Line| {
        status(line).is_some()
            && line.is_label() == is_of_labels
            && (line.is_inferred() || !only_inferred)
            && product.is_none_or(|it| line.product == Some(it))
    };
    list(app.stock, accept, params, move |stock, paging| {
        let warehouse = app.warehouse.clone();
        async move {
            let lines = warehouse
                .lines(id, is_wanted, paging.after(Identity::from_key)?, paging.limit + 1)
                .await?;
            let row = |line: Line| {
                (
                    line.epc.identity.key(),
                    ComparedItem {
                        epc: line.epc.to_string(),
                        status: status(&line),
                        inferred: line.is_inferred(),
                        product: line.product.map(|gtin| gtin.to_string()),
                        name: product_name(&stock, line.product),
                        expected_in: line.expected_at.map(|place| place.to_string()),
                        read_in: line.read.as_ref().map(|(_, place)| place.to_string()),
                        read_at: line.read.map(|(at, _)| at.to_string()),
                    },
                )
            };
            Ok(lines.map(|lines| paging.of_sorted(lines.into_iter().map(row))))
        }
    })
    .await
}

#[derive(Serialize, ToSchema)]
struct ComparedProduct {
    /// Null for the tags that belong to no product.
    product: Option<String>,
    name: Option<String>,
    #[serde(flatten)]
    counts: Comparison,
    /// That of its price, if it has one.
    currency: Option<String>,
    expected_value: Option<String>,
    found_value: Option<String>,
    missing_value: Option<String>,
    unexpected_value: Option<String>,
}

impl ListRow for ComparedProduct {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("product", "/product"),
            ("name", "/name"),
            ("expected", "/expected"),
            ("found", "/found"),
            ("missing", "/missing"),
            ("unexpected", "/unexpected"),
            ("currency", "/currency"),
            ("expected_value", "/expected_value"),
            ("found_value", "/found_value"),
            ("missing_value", "/missing_value"),
            ("unexpected_value", "/unexpected_value"),
            ("inferred", "/inferred"),
        ]
    }
}

/// Compare by product and value
#[utoipa::path(get, path = "/v1/stocktakes/{id}/products", tag = "Stocktakes", security(("token" = ["viewer"])),
    params(("id" = String, Path), Paging),
    responses((status = 200, description = "The products, by GTIN", body = List<ComparedProduct>)))]
pub(super) async fn list_stocktake_products(
    State(app): State<App>,
    Id(id): Id,
    accept: Accept,
    params: Params,
) -> Reply {
    list(app.stock, accept, params, move |stock, paging| {
        let warehouse = app.warehouse.clone();
        async move {
            let keyed = |row: (Option<Gtin>, Counts)| {
                (row.0.map_or("-".into(), |it| it.to_string()).into(), row)
            };
            let mut page = warehouse
                .status(id)
                .await?
                .map(|it| paging.of_sorted(it.by_product.into_iter().map(keyed)));
            let products =
                Vec::from_iter(page.value.rows.iter().filter_map(|(product, _)| *product));
            let prices = page.absorb(stock.prices(&products).await);
            let row = |(product, counts): (Option<Gtin>, Counts)| {
                let price = product.and_then(|gtin| prices.get(&gtin));
                let value = |count| {
                    let mut worth = Worth::default();
                    worth.add(price?, count);
                    worth.amounts().next().map(|(_, amount)| amount)
                };
                ComparedProduct {
                    product: product.map(|gtin| gtin.to_string()),
                    name: product_name(&stock, product),
                    counts: counts.into(),
                    currency: price.map(|price| price.currency().into()),
                    expected_value: value(counts.expected()),
                    found_value: value(counts.found),
                    missing_value: value(counts.missing),
                    unexpected_value: value(counts.unexpected),
                }
            };
            Ok(page.map(|it| Listed {
                rows: it.rows.into_iter().map(row).collect(),
                next: it.next,
                total: None,
            }))
        }
    })
    .await
}
