use axum::{
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
};
use serde::Serialize;
use trees::{Booking, Free, Occupancy, Search};
use utoipa::{IntoParams, ToSchema};
use warehouse::{Deed, Thing};
use xmltree::Point;

use super::rows::write_rows;
use crate::{
    http::{
        Accept, Explain, IdempotencyKey, List, ListRow, Listed, Paging, Params, Problem, Reply,
        Segment, Upload, Versioned, list, list_sorted,
    },
    node::App,
    shapes::bulk::{BulkResult, EncodingParam},
    writes::Audit,
};

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
struct SearchParams {
    /// A path of ids, such as `NE/PA/Pittsburgh`; by default the whole tree.
    area: Option<String>,
    /// Only spaces with this `kind` attribute.
    kind: Option<String>,
    /// With `lon`: lists the nearest first.
    lat: Option<f64>,
    lon: Option<f64>,
}

#[derive(Serialize, ToSchema)]
struct FreeSpace {
    space: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<String>,
    /// From the point that was given, if the space or an area above it has `lat` and `lon`.
    #[serde(skip_serializing_if = "Option::is_none")]
    metres: Option<f64>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes an answer")]
struct FreeSpaces {
    /// All that there are, however few are listed.
    free: u64,
    #[serde(flatten)]
    #[schema(inline)]
    list: List<FreeSpace>,
}

#[derive(Serialize, ToSchema)]
struct ParkingSpace {
    space: String,
    kind: Option<String>,
    /// False if it is taken or reserved.
    free: bool,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes an answer")]
struct ParkingSpaces {
    /// All that there are, however few are listed.
    spaces: u64,
    #[serde(flatten)]
    #[schema(inline)]
    list: List<ParkingSpace>,
}

#[derive(Serialize, ToSchema)]
struct Reservation {
    id: String,
    space: String,
    until: String,
}

#[derive(ToSchema)]
#[schema(example = json!({"area": "NE/PA/Pittsburgh/Oakland", "minutes": 30}))]
#[expect(dead_code, reason = "it only describes a body")]
struct NewReservation {
    /// An area, or one space.
    area: String,
    minutes: f64,
    kind: Option<String>,
    /// With `lon`: takes the nearest.
    lat: Option<f64>,
    lon: Option<f64>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes a body")]
struct OccupancyBatch {
    #[schema(inline)]
    updates: Vec<SpaceUpdate>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes a body")]
struct SpaceUpdate {
    space: String,
    available: bool,
    at: Option<String>,
}

impl From<Booking> for Reservation {
    fn from(Booking { id, space, until }: Booking) -> Self {
        Self { id: id.to_string(), space, until: until.to_string() }
    }
}

impl ListRow for FreeSpace {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("space", "/space"), ("kind", "/kind"), ("metres", "/metres")]
    }
}

impl ListRow for ParkingSpace {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("space", "/space"), ("kind", "/kind"), ("free", "/free")]
    }
}

impl ListRow for Reservation {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[("id", "/id"), ("space", "/space"), ("until", "/until")]
    }
}

fn search(params: &Params) -> Result<Search, Problem> {
    let SearchParams { area, kind, lat, lon } = SearchParams {
        area: params.get("area")?,
        kind: params.get("kind")?,
        lat: params.get("lat")?,
        lon: params.get("lon")?,
    };
    let near = match (lat, lon) {
        (None, None) => None,
        (Some(lat), Some(lon)) if lat.abs() <= 90.0 && lon.abs() <= 180.0 => {
            Some(Point::at(lat, lon))
        }
        _ => {
            return Err(Problem::bad_request(
                "lat and lon must be given together, within 90 and 180 degrees",
            ));
        }
    };
    Ok(Search { area: area.unwrap_or_default(), kind, near })
}

/// Count and list the free spaces
///
/// A space is free if its `available` is `yes`, and it is not reserved.
#[utoipa::path(get, path = "/v1/parking/free", tag = "Parking", security(("token" = ["viewer"])),
    params(SearchParams, Paging, Explain),
    responses((status = 200, description = "The free spaces", body = FreeSpaces)))]
pub(super) async fn list_free(
    State(App { stock, trees, .. }): State<App>,
    accept: Accept,
    params: Params,
) -> Reply {
    let search = search(&params)?;
    list(stock, accept, params, move |_, paging| {
        let (trees, search) = (trees.clone(), search.clone());
        async move {
            let page = paging.by_number()?;
            let row = |trees::Space { name, kind, metres }| FreeSpace {
                space: name,
                kind,
                metres: metres.map(f64::round),
            };
            Ok(trees.free_spaces(&search, page.end).await?.map(|Free { count, spaces }| Listed {
                total: Some(("free", count)),
                ..Listed::numbered(page, spaces.into_iter().map(row), count)
            }))
        }
    })
    .await
}

/// List the spaces, free or not
#[utoipa::path(get, path = "/v1/parking/spaces", tag = "Parking", security(("token" = ["viewer"])),
    params(("area" = Option<String>, Query, description = "By default the whole tree"), Paging, Explain),
    responses((status = 200, description = "In the document's order", body = ParkingSpaces)))]
pub(super) async fn list_spaces(
    State(App { stock, trees, .. }): State<App>,
    accept: Accept,
    params: Params,
) -> Reply {
    let area: String = params.get("area")?.unwrap_or_default();
    list(stock, accept, params, move |_, paging| {
        let (trees, area) = (trees.clone(), area.clone());
        async move {
            let page = paging.by_number()?;
            let row =
                |(trees::Space { name, kind, .. }, free)| ParkingSpace { space: name, kind, free };
            let found = trees.spaces(&area, page.end).await?;
            Ok(found.map(|(count, spaces)| Listed {
                total: Some(("spaces", count)),
                ..Listed::numbered(page, spaces.into_iter().map(row), count)
            }))
        }
    })
    .await
}

/// Tell which spaces are taken
///
/// Of two updates of a space, that with the later `at` stands. Reservations are not touched.
#[utoipa::path(post, path = "/v1/parking/occupancy", tag = "Parking", security(("token" = ["reader"])),
    params(EncodingParam),
    request_body(content((OccupancyBatch = "application/json"), (String = "text/csv"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
pub(super) async fn post_occupancy(
    State(app): State<App>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let write = |rows: Vec<_>| async move { app.trees.occupy(&rows).await };
    write_rows::<Occupancy, _>(accept, &params, &body, write).await
}

/// List the reservations that have not expired
#[utoipa::path(get, path = "/v1/parking/reservations", tag = "Parking", security(("token" = ["viewer"])),
    params(Paging), responses((status = 200, description = "The reservations, by space", body = List<Reservation>)))]
pub(super) async fn list_reservations(
    State(app): State<App>,
    accept: Accept,
    params: Params,
) -> Reply {
    let mut all = app.trees.bookings().await;
    all.value.sort_by(|a, b| a.space.cmp(&b.space));
    let row = |booking: Booking| (booking.space.as_bytes().into(), Reservation::from(booking));
    list_sorted(app.stock, accept, params, all, row).await
}

/// Reserve a free space
///
/// It is a 409 if the area has none. Sent again with the same `Idempotency-Key`, it gives the same
/// reservation for as long as that lasts.
#[utoipa::path(post, path = "/v1/parking/reservations", tag = "Parking", security(("token" = ["staff"])),
    params(("Idempotency-Key" = Option<String>, Header, description = "Any text that is new for each reservation")),
    request_body = NewReservation, responses((status = 201, description = "The reservation", body = Reservation)))]
pub(super) async fn post_reservation(
    State(app): State<App>,
    IdempotencyKey(key): IdempotencyKey,
    audit: Audit,
    accept: Accept,
    body: Upload,
) -> Reply {
    let request = body.work(|bytes| intake::read_reservation(bytes, body.format))?;
    audit.tell(Deed::new("reserved a parking space", None, Vec::new()));
    let reservation = Reservation::from(app.trees.reserve(request, key.as_deref()).await?);
    let Reservation { id, space, until } = &reservation;
    let made =
        Thing::new("reservation", id).given("space", Some(space)).given("until", Some(until));
    audit.tell(Deed::new("made {subject}", Some(made), Vec::new()));
    let location = [(header::LOCATION, format!("/v1/parking/reservations/{}", reservation.id))];
    Ok((StatusCode::CREATED, location, accept.acknowledge("reservation", &reservation)?)
        .into_response())
}

/// Show a reservation
#[utoipa::path(get, path = "/v1/parking/reservations/{id}", tag = "Parking", security(("token" = ["viewer"])),
    params(("id" = String, Path)), responses((status = 200, description = "It has not expired", body = Reservation)))]
pub(super) async fn get_reservation(
    State(app): State<App>,
    Segment(id): Segment<String>,
    accept: Accept,
) -> Reply {
    let it = Reservation::from(app.trees.booking(&id).await?);
    let fields = serde_json::json!({"space": it.space, "until": it.until});
    Ok(accept.render("reservation", &it)?.versioned(&fields, true))
}

/// Cancel a reservation
#[utoipa::path(delete, path = "/v1/parking/reservations/{id}", tag = "Parking", security(("token" = ["staff"])),
    params(("id" = String, Path)), responses((status = 204, description = "It is cancelled")))]
pub(super) async fn delete_reservation(
    State(app): State<App>,
    Segment(id): Segment<String>,
) -> Reply {
    app.trees.cancel(&id).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
