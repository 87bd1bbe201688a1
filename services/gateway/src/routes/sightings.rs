use std::{collections::HashMap, sync::Arc};

use axum::extract::State;
use intake::{Departures, Reads, TagRead};
use serde::Serialize;
use stock::{Routed, Sighting, Stock};
use utoipa::{IntoParams, ToSchema};

use super::bulk::{self, BulkResult, EncodingParam};
use crate::{
    App,
    http::{Accept, List, ListRow, Listed, Paging, Params, Problem, Reply, Upload, list},
    routes::product_name,
};

/// Shapes that only describe bodies and parameters, which `intake` reads.
#[expect(dead_code)]
pub(crate) mod described {
    use super::{IntoParams, ToSchema};

    #[derive(IntoParams)]
    #[into_params(parameter_in = Query)]
    pub struct TimeParams {
        /// The time of rows that have none. Without it, they get the time of their arrival.
        at: Option<String>,
        /// The zone of times that name none, such as `Europe/Paris`.
        timezone: Option<String>,
        /// `dmy` or `mdy`, for dates such as `01/02/2026`.
        dates: Option<String>,
    }

    #[derive(ToSchema)]
    #[schema(example = json!({"reads": [{"epc": "3034257BF40C0E4000000007", "location": "paris/hall-2"}]}))]
    pub struct ReadBatch {
        reads: Vec<Read>,
    }

    #[derive(ToSchema)]
    pub struct Read {
        /// Hex, a pure identity, tag or raw URI, an element string or a Digital Link.
        epc: String,
        location: Option<String>,
        /// RFC 3339, and at most five minutes ahead. Now, if it is left out.
        at: Option<String>,
        /// A defined reader.
        reader: Option<String>,
        antenna: Option<u16>,
        rssi: Option<f64>,
        /// The chip's serial number, in hex.
        tid: Option<String>,
        /// User memory, in hex.
        user: Option<String>,
    }

    #[derive(ToSchema)]
    #[schema(example = json!({"departures": [{"epc": "3034257BF40C0E4000000007", "reason": "sold"}]}))]
    pub struct DepartureBatch {
        departures: Vec<Departure>,
    }

    #[derive(ToSchema)]
    pub struct Departure {
        epc: String,
        at: Option<String>,
        reason: Option<String>,
    }
}

use described::{DepartureBatch, ReadBatch, TimeParams};

/// Send tag reads
///
/// The body is JSON, NDJSON, XML, CSV, a spreadsheet, or one EPC a line. A read is placed by its
/// location, or else by its reader. One from a defined reader enters its ALE cycles.
#[utoipa::path(post, path = "/v1/reads", tag = "Reads", security(("token" = ["reader"])),
    params(
        ("location" = Option<String>, Query, description = "For rows that have none"),
        ("reader" = Option<String>, Query, description = "For rows that have none"),
        TimeParams, EncodingParam),
    request_body(content((ReadBatch = "application/json"), (String = "text/csv"),
        (String = "text/plain"), (String = "application/x-ndjson"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
pub(super) async fn post_reads(
    app: State<App>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (mut reads, mut result, mut feeds) = read_with_feeds(&app, &body, &params)?;
    // Another node may have defined the reader a moment ago.
    if app.stock.is_cluster() && feeds.values().any(Option::is_none) {
        app.collector.refresh().await?;
        if feeds.iter().any(|(name, it)| it.is_none() && app.collector.base_reader(name).is_some())
        {
            (reads, result, feeds) = read_with_feeds(&app, &body, &params)?;
        }
    }
    let sightings = Vec::from_iter(reads.into_iter().filter_map(TagRead::into_sighting));
    app.warehouse.record(&sightings).await?;
    // Even an empty batch shows that its reader is alive.
    if let Some(name) =
        params.get::<String>("reader")?.filter(|it| app.collector.base_reader(it).is_some())
    {
        feeds.entry(name.into()).or_insert(Some(Vec::new()));
    }
    for (reader, feed) in feeds {
        if let Some(reads) = feed {
            app.readers.take(&reader, reads).await?;
        }
    }
    result.reply(accept)
}

/// The reads of each reader that is named, or `None` for one that is not defined.
type Feeds = HashMap<Arc<str>, Option<Vec<TagRead>>>;

/// A read that names its location counts whether or not its reader is known.
fn read_with_feeds(
    app: &App,
    body: &Upload,
    params: &Params,
) -> Result<(Vec<TagRead>, BulkResult, Feeds), Problem> {
    let mut feeds = Feeds::new();
    let check = |read: &TagRead| {
        let Some(name) = &read.reader else { return Ok(()) };
        let feed = feeds.entry(name.clone());
        match feed.or_insert_with(|| app.collector.base_reader(name).map(|_| Vec::new())) {
            Some(feed) => feed.push(read.clone()),
            None if read.location.is_some() => {}
            None => {
                return Err(format!(
                    "reader {} is not defined as a base reader; define it, or give a location",
                    epc::excerpt(name)
                ));
            }
        }
        Ok(())
    };
    let (reads, result) = bulk::read::<Reads>(body, params, check)?;
    Ok((reads, result, feeds))
}

/// Take items out of stock
///
/// A read with a later time brings an item back, and one with an earlier time does not.
#[utoipa::path(post, path = "/v1/departures", tag = "Reads", security(("token" = ["staff"])),
    params(TimeParams, EncodingParam),
    request_body(content((DepartureBatch = "application/json"), (String = "text/csv"),
        (String = "text/plain"), (String = "application/x-ndjson"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
pub(super) async fn post_departures(
    app: State<App>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (departures, result) = bulk::read::<Departures>(&body, &params, |_| Ok(()))?;
    app.warehouse.record(&Vec::from_iter(departures.iter().map(TagRead::departure))).await?;
    result.reply(accept)
}

#[derive(Serialize, ToSchema)]
struct RecentRead {
    epc: String,
    at: String,
    /// Null for a departure.
    location: Option<String>,
    product: Option<String>,
    name: Option<String>,
}

impl ListRow for RecentRead {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("at", "/at"),
            ("epc", "/epc"),
            ("location", "/location"),
            ("product", "/product"),
            ("name", "/name"),
        ]
    }
}

/// List the last few reads and departures
///
/// They are those of all nodes since this one started. A live reader's repeats are left out.
#[utoipa::path(get, path = "/v1/reads/recent", tag = "Reads", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The reads, the latest first", body = List<RecentRead>)))]
pub(super) async fn recent_reads(app: State<App>, accept: Accept, params: Params) -> Reply {
    list(app.stock.clone(), accept, params, recent_page).await
}

async fn recent_page(stock: Stock, paging: Paging) -> Result<Routed<Listed<RecentRead>>, Problem> {
    let row = |Sighting { epc, at, location, .. }: Sighting| RecentRead {
        at: at.to_string(),
        location: location.map(|place| place.to_string()),
        product: epc.identity.gtin().map(|gtin| gtin.to_string()),
        name: product_name(&stock, epc.identity.gtin()),
        epc: epc.to_string(),
    };
    Ok(Routed::local(Listed::of_records((stock.recent_sightings(paging.limit), None), row), true))
}
