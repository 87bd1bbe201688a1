//! What the stock is worth, and how it has changed.

use axum::extract::State;
use serde::Serialize;
use stock::Timestamp;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};
use warehouse::{Series, Valuation};

use crate::{
    http::{
        Accept, Explain, List, ListRow, Listed, Paging, Params, Problem, Reply, Routing,
        large_query, list,
    },
    node::App,
    shapes::{
        product::Price,
        scope::{AtParam, ScopeParams},
    },
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(value)).routes(routes!(series))
}

#[derive(Serialize, ToSchema)]
struct StockValue {
    /// One for each currency. None is converted.
    values: Vec<Price>,
    /// How much of the stock has a price, and how much has none.
    priced: u64,
    unpriced: u64,
    #[serde(flatten)]
    routing: Routing,
}

/// Ask what the stock is worth
///
/// It is valued at today's prices, also with `at`.
#[utoipa::path(get, path = "/v1/stock/value", tag = "Stock", security(("token" = ["viewer"])),
    params(ScopeParams, AtParam, Explain), responses((status = 200, description = "Its value", body = StockValue)))]
async fn value(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let (scope, explain) = (ScopeParams::scope(&params)?, Explain::of(&params)?);
    let _turn = large_query().await;
    let found = app.warehouse.value(&scope, AtParam::time(&params, &app.stock)?).await;
    let (Valuation { worth, priced, unpriced }, routing) = explain.split(found, &app.stock);
    accept.render(
        "stockValue",
        &StockValue { values: Price::all_of(&worth), priced, unpriced, routing },
    )
}

#[derive(Serialize, ToSchema)]
struct CountAtTime {
    at: String,
    count: u64,
}

impl ListRow for CountAtTime {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("at", "/at"), ("count", "/count")]
    }
}

/// Count the stock over time
///
/// The last row is the stock now, and times whose history is no longer kept are left out.
/// Whole quarters of an hour are by far the quickest times.
#[utoipa::path(get, path = "/v1/stock/series", tag = "Stock", security(("token" = ["viewer"])),
    params(("from" = Option<String>, Query, description = "The first time; by default midnight in UTC, 30 days ago"),
        ("step" = Option<u64>, Query, description = "In seconds; a day by default. At most 400 fit"),
        ScopeParams, Paging, Explain),
    responses((status = 200, description = "The counts, the oldest first", body = List<CountAtTime>)))]
async fn series(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let scope = ScopeParams::scope(&params)?;
    let series = Series::until_now(params.get("from")?, params.number("step")?)
        .map_err(|cause| Problem::bad_request(cause.0))?;
    list(app.stock, accept, params, move |_, paging| {
        let (warehouse, scope, series) = (app.warehouse.clone(), scope.clone(), series.clone());
        async move {
            let page = paging.by_number()?;
            Ok(warehouse.count_over_time(&scope, series).await.map(|all| {
                let row =
                    |&(at, count): &(Timestamp, u64)| CountAtTime { at: at.to_string(), count };
                Listed::numbered(page.clone(), all.iter().take(page.end).map(row), all.len() as u64)
            }))
        }
    })
    .await
}
