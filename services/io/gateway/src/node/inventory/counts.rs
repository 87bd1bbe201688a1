use std::sync::Arc;

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use super::breakdown::{Breakdown, Subtotal};
use crate::{
    http::{Accept, Explain, List, Paging, Params, Problem, Reply, Routing, list},
    node::App,
    shapes::scope::{AtParam, ScopeParams},
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(count))
        .routes(routes!(at_least))
        .routes(routes!(exists))
        .routes(routes!(breakdown))
}

#[derive(Serialize, ToSchema)]
struct Count {
    count: u64,
    #[serde(flatten)]
    routing: Routing,
}

/// Count the stock
///
/// The filters are joined by "and". With none, all our stock is counted, tagged or not. Goods at
/// partners' locations count only where `location` is `epcis`, or within it.
#[utoipa::path(get, path = "/v1/stock/count", tag = "Stock", security(("token" = ["viewer"])),
    params(ScopeParams, AtParam, Explain), responses((status = 200, description = "The count", body = Count)))]
async fn count(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let (scope, explain) = (ScopeParams::scope(&params)?, Explain::of(&params)?);
    let count = match AtParam::time(&params, &app.stock)? {
        Some(time) => app.stock.counts_at(&scope, &[time]).await.map(|all| all.iter().sum()),
        None => app.stock.count(&scope).await,
    };
    let (count, routing) = explain.split(count, &app.stock);
    accept.render("stockCount", &Count { count, routing })
}

#[derive(Serialize, ToSchema)]
struct AtLeast {
    satisfied: bool,
    /// How many were found before the search stopped. Below k, that is all of them.
    found: u64,
    #[serde(flatten)]
    routing: Routing,
}

/// Ask whether there are at least k
///
/// The query goes from node to node, and stops at the first that reaches k.
#[utoipa::path(get, path = "/v1/stock/at-least", tag = "Stock", security(("token" = ["viewer"])),
    params(("k" = u64, Query, description = "How many are wanted"), ScopeParams, Explain),
    responses((status = 200, description = "Whether there are", body = AtLeast)))]
async fn at_least(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let k = params.number("k")?.ok_or_else(|| Problem::bad_request("k is missing"))?;
    let (scope, explain) = (ScopeParams::scope(&params)?, Explain::of(&params)?);
    let (found, routing) = explain.split(app.stock.at_least(&scope, k).await, &app.stock);
    accept.render("atLeast", &AtLeast { satisfied: found >= k, found, routing })
}

#[derive(Serialize, ToSchema)]
struct Exists {
    exists: bool,
    #[serde(flatten)]
    routing: Routing,
}

/// Ask whether there is any
#[utoipa::path(get, path = "/v1/stock/exists", tag = "Stock", security(("token" = ["viewer"])),
    params(ScopeParams, Explain),
    responses((status = 200, description = "Whether there is", body = Exists)))]
async fn exists(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let (scope, explain) = (ScopeParams::scope(&params)?, Explain::of(&params)?);
    let (found, routing) = explain.split(app.stock.at_least(&scope, 1).await, &app.stock);
    accept.render("existence", &Exists { exists: found > 0, routing })
}

/// Count by product or by location
///
/// Each item is in one row: by location, the row of the very place where it is. By
/// sublocation, the rows are the places one level beneath `location`, or the sites.
#[utoipa::path(get, path = "/v1/stock", tag = "Stock", security(("token" = ["viewer"])),
    params(("by" = Option<String>, Query, description = "`product`, the default, `location` or `sublocation`"),
        ScopeParams, AtParam, Paging, Explain),
    responses((status = 200, description = "The counts", body = List<Subtotal>)))]
async fn breakdown(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let breakdown = Arc::new(Breakdown::new(&params, &app.stock, app.budget)?);
    list(app.stock, accept, params, move |stock, paging| breakdown.clone().page(stock, paging))
        .await
}
