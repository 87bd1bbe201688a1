use std::{collections::HashMap, ops::RangeInclusive};

use axum::extract::State;
use chrono::{Datelike, NaiveDate};
use epc::Identity;
use search::{Amount, Query};
use serde::Serialize;
use stock::{Hit, Item, Path, Price, Rest, Routed, Search, Stock, Timestamp};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{Accept, Explain, List, ListRow, Listed, Paging, Params, Problem, Reply, list},
    node::App,
    shapes::{
        item::status_of,
        product::{self, product_name},
        scope::words,
    },
};

const YEARS: RangeInclusive<i32> = 1000..=9999;

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(search))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "it only describes them")]
struct SearchParams {
    /// Words, each of which begins one in a product's name, SKU, family or GTIN, in an attachment's
    /// key or in a lot. Case and accents do not matter, and a word that is nowhere may be misspelt.
    q: Option<String>,
    /// Only the items of this lot.
    lot: Option<String>,
    /// Only the items that expire before this day, such as `2027-05-01`.
    expires_before: Option<String>,
    /// Only those that expire after this day.
    expires_after: Option<String>,
    /// Only products at this price or more; with a lot or an expiry, only their items.
    price_min: Option<String>,
    price_max: Option<String>,
    /// Only prices in this currency.
    currency: Option<String>,
    /// Asks no node that is further than so many hops of the mesh.
    radius: Option<u32>,
}

#[derive(Default, Serialize, ToSchema)]
struct SearchHit {
    /// `product`, `item` or `attachment`.
    kind: &'static str,
    /// The GTIN, the pure identity URI or the key.
    id: String,
    /// That of the product.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    price: Option<product::Price>,
    /// An item's. So are all that follow.
    #[serde(skip_serializing_if = "Option::is_none")]
    product: Option<String>,
    /// `in_stock`, `departed` or `unseen`.
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    location: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lot: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expires: Option<String>,
    /// When it departed, if it has.
    #[serde(skip_serializing_if = "Option::is_none")]
    departed_at: Option<String>,
    /// The last place that it had.
    #[serde(skip_serializing_if = "Option::is_none")]
    departed_from: Option<String>,
    /// Why it departed.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

impl ListRow for SearchHit {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("kind", "/kind"),
            ("id", "/id"),
            ("name", "/name"),
            ("price", "/price/amount"),
            ("currency", "/price/currency"),
            ("product", "/product"),
            ("status", "/status"),
            ("location", "/location"),
            ("lot", "/lot"),
            ("expires", "/expires"),
            ("departed_at", "/departed_at"),
            ("departed_from", "/departed_from"),
            ("reason", "/reason"),
        ]
    }
}

/// Search products, items and attachments
///
/// All filters must hold. Each hit comes once, those of the nearest nodes first, and the last page
/// may be empty. `complete` is false if a shard was passed over.
#[utoipa::path(get, path = "/v1/search", tag = "Search", security(("token" = ["viewer"])),
    params(SearchParams, Paging, Explain),
    responses((status = 200, description = "The hits", body = List<SearchHit>)))]
async fn search(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let (words, filters) = (words(&params)?, filters(&params)?);
    if words.is_none() && filters == Query::default() {
        return Err(Problem::bad_request(
            "give q, lot, expires_before, expires_after, price_min or price_max",
        ));
    }
    let is_hopeless = words.as_ref().is_some_and(Vec::is_empty);
    let radius = params.number("radius")?.map(|hops| u32::try_from(hops).unwrap_or(u32::MAX));
    let search = Search { words: words.unwrap_or_default(), filters, radius };
    list(app.stock, accept, params, move |stock, paging| {
        let (search, warehouse) = (search.clone(), app.warehouse.clone());
        async move {
            let rest =
                if is_hopeless { Some(Rest::default()) } else { paging.after(Rest::decode)? };
            let mut page = stock.search(&search, rest, paging.limit).await;
            let departed = page.value.0.iter().filter_map(|hit| match hit {
                Hit::Item(epc, item) => departure(item).map(|_| epc.identity.clone()),
                Hit::Product(..) | Hit::Attachment(_) => None,
            });
            let last_places = warehouse.last_places(departed.collect()).await;
            page.complete &= last_places.complete;
            Ok(listed(&stock, page, &last_places.value))
        }
    })
    .await
}

fn filters(params: &Params) -> Result<Query, Problem> {
    let day = |name: &str| {
        let read = |text: String| {
            text.trim().parse().ok().filter(|it: &NaiveDate| YEARS.contains(&it.year()))
        };
        let refuse = || Problem::bad_request(format!("{name} must be a date like 2027-05-01"));
        params.get(name)?.map(|text| read(text).ok_or_else(refuse)).transpose()
    };
    let (after, before) = (day("expires_after")?, day("expires_before")?);
    let first = after.map_or(NaiveDate::from_yo_opt(*YEARS.start(), 1), |day| day.succ_opt());
    let last = before.map_or(NaiveDate::from_ymd_opt(*YEARS.end(), 12, 31), |day| day.pred_opt());
    let (least, most) = (params.get("price_min")?, params.get("price_max")?);
    let currency = params.get::<String>("currency")?.map(|code| code.trim().to_ascii_uppercase());
    let checked = currency.as_deref().map(Price::decimals_of).transpose();
    checked.map_err(|error| Problem::bad_request(format!("currency: {error}")))?;
    let lot = params.get::<String>("lot")?.map(|lot| stock::checked_text(&lot)).transpose();
    Ok(Query {
        terms: Vec::new(),
        lot: lot.map_err(|error| Problem::bad_request(format!("lot: {error}")))?,
        expiry: after.or(before).and(first.zip(last)).map(|(first, last)| first..=last),
        price: least.or(most).map(|_| least.unwrap_or(Amount::ZERO)..=most.unwrap_or(Amount::MAX)),
        currency,
    })
}

fn departure(item: &Item) -> Option<Timestamp> {
    item.seen_at().filter(|_| item.location.is_none())
}

fn listed(
    stock: &Stock,
    page: Routed<(Vec<Hit>, Option<Rest>)>,
    last_places: &HashMap<Identity, Path>,
) -> Routed<Listed<SearchHit>> {
    let row = |hit| match hit {
        Hit::Attachment(id) => SearchHit { kind: "attachment", id, ..SearchHit::default() },
        Hit::Product(gtin, price) => SearchHit {
            kind: "product",
            id: gtin.to_string(),
            name: product_name(stock, Some(gtin)),
            price: price.as_ref().map(Into::into),
            ..SearchHit::default()
        },
        Hit::Item(epc, item) => SearchHit {
            kind: "item",
            id: epc.to_string(),
            name: product_name(stock, item.product(&epc.identity)),
            price: None,
            product: item.product(&epc.identity).map(|gtin| gtin.to_string()),
            status: Some(status_of(&item)),
            location: item.location.as_ref().map(ToString::to_string),
            lot: item.lot().map(Into::into),
            expires: item.expires().map(|date| date.to_string()),
            departed_at: departure(&item).map(|at| at.to_string()),
            departed_from: last_places.get(&epc.identity).map(Path::to_string),
            reason: departure(&item).and(item.reason().cloned()),
        },
    };
    page.map(|(hits, rest)| Listed {
        rows: hits.into_iter().map(row).collect(),
        next: rest.map(|it| it.encode()),
        total: None,
    })
}
