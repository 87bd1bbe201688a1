//! EPCIS 2.0 by GS1's REST binding.

mod binding;
mod capture;
mod events;
mod locations;

use utoipa_axum::{router::OpenApiRouter, routes};

pub(super) use self::capture::read_document;
use crate::node::App;

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(capture::capture))
        .routes(routes!(capture::get_capture_job))
        .routes(routes!(events::get_events))
        .routes(routes!(locations::list_business_locations))
        .routes(routes!(
            locations::get_business_location,
            locations::map_business_location,
            locations::unmap_business_location
        ))
}
