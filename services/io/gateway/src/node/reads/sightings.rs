use std::{collections::HashMap, sync::Arc};

use axum::extract::State;
use epc::Identity;
use intake::{Departures, Reads, TagRead};
use readers::Incoming;
use serde::Serialize;
use stock::{Label, Routed, Sighting, Stock};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};
use warehouse::{MAX_THINGS, Progress};

use crate::{
    http::{Accept, Explain, List, ListRow, Listed, Paging, Params, Problem, Reply, Upload, list},
    node::App,
    shapes::{
        bulk::{self, BulkResult, DryRunParam, EncodingParam},
        product::product_name,
        reads::{DepartureBatch, ReadBatch, TimeParams},
    },
    writes::Audit,
};

/// So many fit in one entry of the journal, however long their EPCs and places.
const ROWS_IN_ONE_ENTRY: usize = 1000;

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(post_reads))
        .routes(routes!(recent_reads))
        .routes(routes!(post_departures))
}

/// Send tag reads
///
/// The body is JSON, NDJSON, XML, CSV, a spreadsheet, or one EPC a line. A read is placed by its
/// location, or else by its reader. One from a defined reader enters its ALE cycles.
#[utoipa::path(post, path = "/v1/reads", tag = "Reads", security(("token" = ["reader"])),
    params(
        ("location" = Option<String>, Query, description = "For rows that have none"),
        ("reader" = Option<String>, Query, description = "For rows that have none"),
        TimeParams, EncodingParam, DryRunParam),
    request_body(content((ReadBatch = "application/json"), (String = "text/csv"),
        (String = "text/plain"), (String = "application/x-ndjson"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
pub(super) async fn post_reads(
    app: State<App>,
    audit: Audit,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let is_defined = |name: &str| app.collector.base_reader(name).is_some();
    let mut refreshed = Ok(());
    let refresh = async { refreshed = app.collector.refresh().await };
    let Posted { reads, mut result, sender, undated, .. } =
        Posted::read(&body, &params, is_defined, refresh).await?;
    refreshed?;
    if !undated.is_empty() {
        result.warnings.extend(returns_warning(app.warehouse.count_departed(undated).await));
    }
    let incoming = Incoming::rows(reads, sender);
    log(&app, &audit, incoming.placed(), audit.lists(incoming.placed().len()), &result).await;
    app.readers.ingest(incoming).await?;
    result.reply(accept)
}

/// What only names its reader is that reader's doing, and has no line in the audit log.
async fn log(app: &App, audit: &Audit, placed: &[Sighting], is_listed: bool, result: &BulkResult) {
    if placed.is_empty() {
        return audit.withdraw();
    }
    if is_listed {
        audit.tell(app.warehouse.deed_of_sightings(placed).await);
    }
    // The line is then stored with all of the change, and need not be written again.
    let has_label = |it: &Sighting| Label::of(&it.epc, it.at, it.extra.as_deref()).is_some();
    if placed.len() <= ROWS_IN_ONE_ENTRY && !placed.iter().any(has_label) {
        audit.amend(|line| (line.rows, line.progress) = (Some(result.accepted()), Progress::Done));
    }
}

fn returns_warning(Routed { value: count, complete, .. }: Routed<usize>) -> Option<String> {
    let count = match count {
        _ if !complete => "some of these items may have".into(),
        0 => return None,
        1 => "1 of these items has".into(),
        _ => format!("{count} of these items have"),
    };
    Some(format!(
        "{count} departed, and a row with no time brings it back; if the file is old, say when it was read"
    ))
}

/// A body of reads, which name only readers that are defined.
pub(crate) struct Posted {
    pub reads: Vec<TagRead>,
    pub result: BulkResult,
    /// The query's reader. Even an empty batch shows that it is alive.
    pub sender: Option<Arc<str>>,
    /// Whether a row was rejected for its reader.
    pub has_unplaced: bool,
    /// In a dry run, the first items whose rows have no time.
    undated: Vec<Identity>,
    unknown: Vec<Arc<str>>,
}

impl Posted {
    /// `refresh` is awaited only if a reader is unknown, as it may have been defined a moment ago.
    pub async fn read(
        body: &Upload,
        params: &Params,
        is_defined: impl Fn(&str) -> bool,
        refresh: impl Future<Output = ()>,
    ) -> Result<Self, Problem> {
        let posted = Self::read_once(body, params, &is_defined)?;
        if !posted.unknown.is_empty() {
            refresh.await;
            if posted.unknown.iter().any(|name| is_defined(name)) {
                return Self::read_once(body, params, &is_defined);
            }
        }
        Ok(posted)
    }

    /// A read that names its location counts whether or not its reader is known.
    fn read_once(
        body: &Upload,
        params: &Params,
        is_defined: &impl Fn(&str) -> bool,
    ) -> Result<Self, Problem> {
        let (mut readers, mut has_unplaced) = (HashMap::<Arc<str>, bool>::new(), false);
        let (is_dry_run, mut undated) = (params.get("dry_run")? == Some(true), Vec::new());
        let keep = |_, mut read: TagRead| {
            if is_dry_run && !read.is_dated && undated.len() < MAX_THINGS {
                undated.push(read.epc.identity.clone());
            }
            let is_unknown = |name: &mut Arc<str>| {
                !*readers.entry(name.clone()).or_insert_with(|| is_defined(name))
            };
            let unknown = read.reader.take_if(is_unknown).filter(|_| read.location.is_none());
            let Some(name) = unknown else { return Ok(read) };
            has_unplaced = true;
            Err(format!(
                "reader {} is not defined as a base reader; define it, or give a location",
                epc::excerpt(&name)
            )
            .into())
        };
        let (reads, result) = bulk::read_with::<Reads, _>(body, params, keep)?;
        let sender = params
            .get::<String>("reader")?
            .filter(|name| is_defined(name) && !result.is_dry_run())
            .map(Into::into);
        let unknown = readers.into_iter().filter(|(_, is_known)| !is_known).map(|(name, _)| name);
        Ok(Self { reads, result, sender, has_unplaced, undated, unknown: unknown.collect() })
    }
}

/// Take items out of stock
///
/// A read with a later time brings an item back, and one with an earlier time does not.
#[utoipa::path(post, path = "/v1/departures", tag = "Reads", security(("token" = ["staff"])),
    params(TimeParams, EncodingParam, DryRunParam),
    request_body(content((DepartureBatch = "application/json"), (String = "text/csv"),
        (String = "text/plain"), (String = "application/x-ndjson"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
pub(super) async fn post_departures(
    app: State<App>,
    audit: Audit,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (departures, result) = bulk::read::<Departures>(&body, &params, |_| Ok(()))?;
    let incoming = Incoming::departures(&departures);
    log(&app, &audit, incoming.placed(), true, &result).await;
    app.readers.ingest(incoming).await?;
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
#[utoipa::path(get, path = "/v1/reads/recent", tag = "Reads", security(("token" = ["viewer"])), params(Paging, Explain),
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
