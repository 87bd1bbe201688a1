//! EPCIS 2.0 by GS1's REST binding.

mod capture;
mod events;
mod locations;

use axum::http::StatusCode;
use serde_json::json;
use utoipa_axum::{router::OpenApiRouter, routes};

pub(super) use self::capture::read_document;
use crate::{App, http::Problem};

const VERSIONS: [(&str, &str); 2] = [("gs1-epcis-version", "2.0.0"), ("gs1-cbv-version", "2.0.0")];
/// In a document, either way.
const MAX_EVENTS: usize = 10_000;

pub(super) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(capture::capture))
        .routes(routes!(capture::get_capture_job))
        .routes(routes!(events::get_events))
        .routes(routes!(locations::list_business_locations))
        .routes(routes!(locations::map_business_location, locations::unmap_business_location))
}

fn refusal(status: StatusCode, exception: &str, detail: String) -> Problem {
    Problem::new(status, detail).with(&json!({"type": exception}))
}
