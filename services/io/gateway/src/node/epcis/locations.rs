use axum::{extract::State, http::StatusCode, response::IntoResponse};
use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    http::{
        Accept, List, ListRow, Paging, Params, Problem, Reply, Segment, Upload, Versioned,
        list_sorted,
    },
    node::App,
};

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"location": "paris/dock"}))]
struct BusinessLocation {
    #[schema(read_only, required = false)]
    uri: String,
    location: String,
}

impl ListRow for BusinessLocation {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("uri", "/uri"), ("location", "/location")]
    }
}

/// List which of our places each business location is
#[utoipa::path(get, path = "/epcis/locations", tag = "EPCIS", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The locations, by URI", body = List<BusinessLocation>)))]
pub(super) async fn list_business_locations(
    State(app): State<App>,
    accept: Accept,
    params: Params,
) -> Reply {
    let row = |(uri, place): (String, stock::Path)| {
        (uri.clone().into(), BusinessLocation { uri, location: place.to_string() })
    };
    list_sorted(app.stock, accept, params, app.warehouse.business_locations().await, row).await
}

/// Say which of our places a business location is
///
/// It holds for the events that are captured from then on.
#[utoipa::path(put, path = "/epcis/locations/{uri}", tag = "EPCIS", security(("token" = ["admin"])),
    params(("uri" = String, Path, description = "Such as an SGLN")), request_body = BusinessLocation,
    responses((status = 200, description = "The mapping", body = BusinessLocation)))]
pub(super) async fn map_business_location(
    app: State<App>,
    Segment(uri): Segment<String>,
    accept: Accept,
    body: Upload,
) -> Reply {
    let place = body.work(|bytes| intake::read_place(bytes, body.format))?;
    app.warehouse.map_business_location(&uri, Some(place.clone())).await?;
    let it = BusinessLocation { uri, location: place.to_string() };
    Ok(accept.acknowledge("businessLocation", &it)?.versioned(&it, true))
}

/// Show which of our places a business location is
#[utoipa::path(get, path = "/epcis/locations/{uri}", tag = "EPCIS", security(("token" = ["viewer"])),
    params(("uri" = String, Path)), responses((status = 200, description = "The mapping", body = BusinessLocation)))]
pub(super) async fn get_business_location(
    app: State<App>,
    Segment(uri): Segment<String>,
    accept: Accept,
) -> Reply {
    let is_current = app.stock.catalogue(|_| ()).await.complete;
    let unmapped =
        || Problem::not_found(is_current, format!("{} is not mapped", epc::excerpt(&uri)));
    let location = app.warehouse.place_of(&uri).ok_or_else(unmapped)?.to_string();
    let it = BusinessLocation { uri, location };
    Ok(accept.render("businessLocation", &it)?.versioned(&it, is_current))
}

/// Forget which of our places a business location is
#[utoipa::path(delete, path = "/epcis/locations/{uri}", tag = "EPCIS", security(("token" = ["admin"])),
    params(("uri" = String, Path)), responses((status = 204, description = "It is forgotten")))]
pub(super) async fn unmap_business_location(
    app: State<App>,
    Segment(uri): Segment<String>,
) -> Reply {
    app.warehouse.map_business_location(&uri, None).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
