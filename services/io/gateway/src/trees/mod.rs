//! The routes of the trees, and of the services on them.

mod documents;
mod parking;
mod sensors;
mod triggers;

use intake::Kind;
use trees::{Outcome, TreeResult};
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    App,
    http::{Accept, Params, Reply, Upload},
    routes::bulk,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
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

/// A bulk write whose rows can be judged only against the tree.
async fn write_rows<K: Kind, F: Future<Output = TreeResult<Outcome>>>(
    accept: Accept,
    params: &Params,
    body: &Upload,
    write: impl FnOnce(Vec<(u64, K::Row)>) -> F,
) -> Reply {
    let (rows, mut result) =
        bulk::read_with::<K, _>(body, params, |number, row| Ok((number, row)))?;
    let Outcome { accepted, rejected } = write(rows).await?;
    result.revise(accepted, rejected);
    result.reply(accept)
}
