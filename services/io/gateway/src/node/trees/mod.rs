//! The routes of the trees, and of the services on them.

mod documents;
mod parking;
mod rows;
mod sensors;
mod triggers;

use utoipa_axum::{router::OpenApiRouter, routes};

use super::App;

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(documents::list_trees))
        .routes(routes!(documents::get_tree, documents::put_tree, documents::delete_tree))
        .routes(routes!(documents::post_updates))
        .routes(routes!(documents::list_fragments))
        .routes(routes!(parking::list_free))
        .routes(routes!(parking::list_spaces))
        .routes(routes!(parking::post_occupancy))
        .routes(routes!(parking::list_reservations, parking::post_reservation))
        .routes(routes!(parking::get_reservation, parking::delete_reservation))
        .routes(routes!(sensors::post_readings))
        .routes(routes!(sensors::list_sensors))
        .routes(routes!(sensors::summarise))
        .routes(routes!(sensors::list_periods))
        .routes(routes!(triggers::list_triggers))
        .routes(routes!(triggers::get_trigger, triggers::put_trigger, triggers::delete_trigger))
}
