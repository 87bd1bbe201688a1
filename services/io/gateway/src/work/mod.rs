//! The routes of the warehouse's daily work.

mod alerts;
mod comparison;
mod containers;
mod epcis;
mod movements;
mod stocktakes;

use utoipa_axum::{router::OpenApiRouter, routes};

use crate::App;

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(stocktakes::list_stocktakes, stocktakes::start_stocktake))
        .routes(routes!(stocktakes::get_stocktake, stocktakes::cancel_stocktake))
        .routes(routes!(stocktakes::post_stocktake_reads))
        .routes(routes!(stocktakes::post_expected))
        .routes(routes!(stocktakes::commit_stocktake))
        .routes(routes!(comparison::list_stocktake_items))
        .routes(routes!(comparison::list_stocktake_products))
        .routes(routes!(
            containers::get_container,
            containers::put_container,
            containers::empty_container
        ))
        .routes(routes!(containers::list_contents))
        .routes(routes!(movements::list_movements, movements::post_movement))
        .routes(routes!(alerts::list_alerts))
        .routes(routes!(alerts::get_webhook, alerts::put_webhook, alerts::delete_webhook))
        .routes(routes!(alerts::list_points))
        .routes(routes!(alerts::get_point, alerts::put_point, alerts::delete_point))
        .merge(epcis::routes())
}
