//! Stocktakes, and the receiving of deliveries.

mod comparison;
mod lifecycle;
mod rows;

use utoipa_axum::{router::OpenApiRouter, routes};

use super::App;

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(lifecycle::list_stocktakes, lifecycle::start_stocktake))
        .routes(routes!(lifecycle::get_stocktake, lifecycle::cancel_stocktake))
        .routes(routes!(rows::post_stocktake_reads))
        .routes(routes!(rows::take_back_scan))
        .routes(routes!(rows::post_expected))
        .routes(routes!(lifecycle::commit_stocktake))
        .routes(routes!(comparison::list_stocktake_items))
        .routes(routes!(comparison::list_stocktake_products))
}
