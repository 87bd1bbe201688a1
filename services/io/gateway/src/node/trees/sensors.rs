use axum::extract::State;
use serde::Serialize;
use serde_json::Value;
use stock::{Path, Timestamp};
use trees::SensorFilter;
use utoipa::{IntoParams, ToSchema};
use xmltree::{
    Micros, Text,
    sensing::{Period, Resolution, Summary},
};

use crate::{
    http::{
        Accept, Explain, List, ListRow, Listed, Paging, Params, Problem, Reply, Upload, list,
        list_sorted,
    },
    node::App,
    shapes::bulk::BulkResult,
};

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
struct FilterParams {
    /// A location, with everything beneath it.
    #[param(value_type = Option<String>)]
    location: Option<Path>,
    /// False leaves out the sensors beneath the location.
    beneath: Option<bool>,
    /// A sensor's name: SenML's base name and name together.
    name: Option<String>,
    /// A SenML unit, such as `Cel`.
    unit: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Sensor {
    location: String,
    name: String,
    unit: String,
    /// A number, a boolean or text.
    value: Value,
    at: String,
    /// Whether it has been silent for longer than its `ut`, or else 15 minutes.
    stale: bool,
}

#[derive(Serialize, ToSchema)]
struct UnitSummary {
    unit: String,
    sensors: u64,
    /// So many of them are stale, and left out of `min`, `max` and `mean`.
    stale: u64,
    /// The most recent reading of any.
    latest: Option<f64>,
    latest_at: Option<String>,
    min: Option<f64>,
    max: Option<f64>,
    mean: Option<f64>,
}

#[derive(Serialize, ToSchema)]
struct SensorPeriod {
    unit: String,
    /// Its start.
    at: String,
    /// How many readings it has.
    count: u64,
    min: f64,
    max: f64,
    mean: f64,
}

impl ListRow for Sensor {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("location", "/location"),
            ("name", "/name"),
            ("unit", "/unit"),
            ("value", "/value"),
            ("at", "/at"),
            ("stale", "/stale"),
        ]
    }
}

impl ListRow for UnitSummary {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("unit", "/unit"),
            ("sensors", "/sensors"),
            ("stale", "/stale"),
            ("latest", "/latest"),
            ("min", "/min"),
            ("max", "/max"),
            ("mean", "/mean"),
        ]
    }
}

impl ListRow for SensorPeriod {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("unit", "/unit"),
            ("at", "/at"),
            ("count", "/count"),
            ("min", "/min"),
            ("max", "/max"),
            ("mean", "/mean"),
        ]
    }
}

fn filter(params: &Params) -> Result<SensorFilter, Problem> {
    let FilterParams { location, beneath, name, unit } = FilterParams {
        location: params.get("location")?,
        beneath: params.get("beneath")?,
        name: params.get("name")?,
        unit: params.get("unit")?,
    };
    Ok(SensorFilter { location, is_exact: beneath == Some(false), name, unit })
}

/// Send readings
///
/// The body is a SenML pack (RFC 8428) in JSON, CBOR or XML.
#[utoipa::path(post, path = "/v1/sensors/readings", tag = "Sensors", security(("token" = ["reader"])),
    params(("location" = String, Query, description = "Where the sensors are")),
    request_body(content((Vec<Object> = "application/senml+json", example = json!([{"n": "air", "u": "Cel", "v": 4.2}])),
        (String = "application/senml+cbor"), (String = "application/senml+xml"))),
    responses((status = 200, description = "The good records are on disk", body = BulkResult)))]
pub(super) async fn post_readings(
    State(app): State<App>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let location: Path =
        params.get("location")?.ok_or_else(|| Problem::bad_request("location is missing"))?;
    let pack = body.work(intake::read_senml)?;
    app.trees.record(&location, None, &pack.readings).await?;
    metrics::counter!("stockmesh_rejected_rows_total").increment(pack.rejected.len() as u64);
    BulkResult::new(pack.accepted, pack.rejected).reply(accept)
}

/// List the sensors, each with its latest reading
#[utoipa::path(get, path = "/v1/sensors", tag = "Sensors", security(("token" = ["viewer"])),
    params(FilterParams, Paging, Explain), responses((status = 200, description = "The sensors", body = List<Sensor>)))]
pub(super) async fn list_sensors(
    State(App { stock, trees, .. }): State<App>,
    accept: Accept,
    params: Params,
) -> Reply {
    let filter = filter(&params)?;
    list(stock, accept, params, move |_, paging| {
        let (trees, filter) = (trees.clone(), filter.clone());
        async move {
            let page = paging.by_number()?;
            let row = |it: trees::Sensor| Sensor {
                value: it.value,
                location: it.location,
                name: it.name,
                unit: it.unit,
                at: it.at,
                stale: it.is_stale,
            };
            Ok(trees.sensors(&filter, page.end).await?.map(|(sensors, count)| {
                Listed::numbered(page, sensors.into_iter().map(row), count)
            }))
        }
    })
    .await
}

/// The latest, least, greatest and mean of the sensors' present values
#[utoipa::path(get, path = "/v1/sensors/summary", tag = "Sensors", security(("token" = ["viewer"])),
    params(FilterParams, Paging, Explain), responses((status = 200, description = "A row for each unit", body = List<UnitSummary>)))]
pub(super) async fn summarise(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let all = app.trees.summaries(&filter(&params)?).await?;
    let row = |(unit, it): (Text, Summary)| {
        let ((latest_at, latest), (min, max)) = (it.latest.unzip(), it.range.unzip());
        let latest_at = latest_at.map(|at| Timestamp(at).to_string());
        // The empty unit needs a cursor too.
        let key = format!("-{unit}").into();
        (
            key,
            UnitSummary {
                unit: unit.into(),
                sensors: it.sensors,
                stale: it.stale,
                latest,
                latest_at,
                min,
                max,
                mean: it.mean(),
            },
        )
    };
    list_sorted(app.stock, accept, params, all.map(Vec::from_iter), row).await
}

/// The history of one sensor, or of many together
#[utoipa::path(get, path = "/v1/sensors/history", tag = "Sensors", security(("token" = ["viewer"])),
    params(("resolution" = Option<String>, Query, description = "`raw`, `minute`, `hour` (the default) or `day`"), FilterParams, Paging, Explain),
    responses((status = 200, description = "The periods, by unit and then by time", body = List<SensorPeriod>)))]
pub(super) async fn list_periods(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    let resolution = match params.get::<String>("resolution")?.as_deref() {
        Some("raw") => Resolution::Raw,
        Some("minute") => Resolution::Minute,
        Some("hour") | None => Resolution::Hour,
        Some("day") => Resolution::Day,
        Some(_) => return Err(Problem::bad_request("resolution must be raw, minute, hour or day")),
    };
    let all = app.trees.history(&filter(&params)?, resolution).await?;
    let row = |((unit, at), Period { count, sum, min, max }): ((Text, Micros), Period)| {
        let key = [unit.as_bytes(), &[0], &at.to_be_bytes()].concat();
        (
            key,
            SensorPeriod {
                unit: unit.into(),
                at: Timestamp(at).to_string(),
                count,
                min,
                max,
                mean: sum / count as f64,
            },
        )
    };
    list_sorted(app.stock, accept, params, all.map(Vec::from_iter), row).await
}
