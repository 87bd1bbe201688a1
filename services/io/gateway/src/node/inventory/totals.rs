//! What the stock is worth, and how it has changed.

use axum::extract::State;
use serde::Serialize;
use stock::{Routed, Timestamp};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};
use warehouse::Valuation;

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

const DAY_SECONDS: u64 = 24 * 3600;
const MAX_POINTS: u64 = 400;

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
    let microseconds =
        |seconds: u64| i64::try_from(seconds.saturating_mul(1_000_000)).unwrap_or(i64::MAX);
    let (scope, now, day) =
        (ScopeParams::scope(&params)?, Timestamp::now(), microseconds(DAY_SECONDS));
    let from = params.get("from")?.unwrap_or(Timestamp((now.0 / day - 30) * day));
    let step = microseconds(params.number("step")?.unwrap_or(DAY_SECONDS));
    let times = std::iter::successors(Some(from), |time| time.0.checked_add(step).map(Timestamp));
    let mut times =
        Vec::from_iter(times.take_while(|time| *time < now).take(MAX_POINTS as usize + 1));
    if times.len() as u64 > MAX_POINTS {
        return Err(Problem::bad_request(format!(
            "from and step give more than the limit of {MAX_POINTS} times"
        )));
    }
    let horizon = app.stock.current_catalogue(|all| all.horizon());
    times.retain(|time| *time >= horizon);
    list(app.stock, accept, params, move |stock, paging| {
        let (scope, times) = (scope.clone(), times.clone());
        async move {
            let mut counts: Routed<Vec<u64>> = stock.counts_at(&scope, &times).await;
            let (page, last) = (paging.by_number()?, counts.absorb(stock.count(&scope).await));
            let length = times.len() as u64 + 1;
            Ok(counts.map(|counts| {
                let all = times.into_iter().zip(counts).chain([(now, last)]).take(page.end);
                Listed::numbered(
                    page,
                    all.map(|(at, count)| CountAtTime { at: at.to_string(), count }),
                    length,
                )
            }))
        }
    })
    .await
}
