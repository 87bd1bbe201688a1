use axum::extract::State;
use serde::Serialize;
use stock::Path;
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{Accept, List, ListRow, Listed, Paging, Params, Problem, Reply, Segment, list},
    node::App,
};

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(find_places)).routes(routes!(get_place))
}

#[derive(Serialize, ToSchema)]
struct Place {
    location: String,
}

impl From<Path> for Place {
    fn from(path: Path) -> Self {
        Self { location: path.to_string() }
    }
}

impl ListRow for Place {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("location", "/location")]
    }
}

/// Find places that have stock by their own name
///
/// It has no further pages.
#[utoipa::path(get, path = "/v1/locations", tag = "Sites", security(("token" = ["viewer"])),
    params(("q" = String, Query, description = "How the last segment starts, such as `hall-2`"), Paging),
    responses((status = 200, description = "The places, by path", body = List<Place>)))]
async fn find_places(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let name: Path = params.get("q")?.ok_or_else(|| Problem::bad_request("q is missing"))?;
    list(app.stock, accept, params, move |stock, paging| {
        let name = name.clone();
        async move {
            let found = stock.places_named(&name, paging.limit).await;
            Ok(found.map(|all| Listed::of_records((Vec::from_iter(all), None), Place::from)))
        }
    })
    .await
}

/// Ask whether a place is known
///
/// It is, if it has ever had stock, or a site or a reader has been described with it. Any other
/// place can be used all the same, and is then known.
#[utoipa::path(get, path = "/v1/locations/{*path}", tag = "Sites", security(("token" = ["viewer"])),
    params(("path" = String, Path)), responses((status = 200, description = "It is known", body = Place)))]
async fn get_place(State(app): State<App>, Segment(place): Segment<Path>, accept: Accept) -> Reply {
    let known = app.stock.knows_place(&place).await;
    if known.value || app.readers.reads_within(&place) {
        return accept.render("place", &Place::from(place));
    }
    Err(Problem::not_found(known.complete, format!("no place is called {place}")))
}
