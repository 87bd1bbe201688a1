use axum::{
    Extension,
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
};
use epc::Epc;
use intake::{Expected, Options, Reads, StocktakeRequest, TagRead};
use serde::Serialize;
use stock::{Label, Path};
use utoipa::ToSchema;
use uuid::Uuid;
use warehouse::{Counts, Delivery, Kind, Outcome, Plan, Scan};

use crate::{
    access::Caller,
    http::{
        Accept, Explain, Id, List, ListRow, Listed, Paging, Params, Problem, Reply, Routing,
        Upload, list,
    },
    node::{App, epcis::read_document},
    shapes::{
        bulk::{self, BulkResult, DryRunParam, EncodingParam},
        product::Price,
        reads::{ReadBatch, TimeParams},
    },
};

#[derive(Serialize, ToSchema)]
#[schema(example = json!({"location": "paris/hall-2"}))]
struct NewStocktake {
    location: String,
    name: Option<String>,
    /// `stocktake`, or `receiving`, which `expected` and `shipment` imply.
    kind: Option<String>,
    /// The EPCs that a delivery should hold.
    expected: Option<Vec<String>>,
    /// The id or a business transaction of the captured EPCIS events that list them.
    shipment: Option<String>,
    /// The live readers that feed it. By default, all that read within its location.
    readers: Option<Vec<String>>,
}

#[derive(Serialize, ToSchema)]
struct StocktakeHead {
    id: String,
    #[schema(value_type = String)]
    kind: Kind,
    location: String,
    name: Option<String>,
    readers: Option<Vec<String>>,
    /// `open`, `closing`, `committed` or `cancelled`.
    #[schema(value_type = String)]
    state: warehouse::State,
    started_at: String,
    started_by: Option<String>,
    closed_at: Option<String>,
    /// In a list, only a committed one has these.
    #[serde(flatten)]
    counts: Option<Comparison>,
    /// What its commit did.
    outcome: Option<CommitOutcome>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Comparison {
    expected: u64,
    /// The expected items that were read.
    found: u64,
    /// How many of `found` were not read themselves, but were in a container that was.
    inferred: u64,
    missing: u64,
    unexpected: u64,
    /// The same, of `unexpected`.
    inferred_unexpected: u64,
}

#[derive(Serialize, ToSchema)]
struct CommitOutcome {
    departed: u64,
    moved_in: u64,
    /// Those that had been read or had departed since its start, by other means.
    left_alone: u64,
}

/// At today's prices, in each currency.
#[derive(Serialize, ToSchema)]
struct ComparedValues {
    expected: Vec<Price>,
    found: Vec<Price>,
    missing: Vec<Price>,
    unexpected: Vec<Price>,
}

#[derive(Serialize, ToSchema)]
struct Stocktake {
    #[serde(flatten)]
    head: StocktakeHead,
    value: ComparedValues,
    #[serde(flatten)]
    routing: Routing,
}

impl From<Counts> for Comparison {
    fn from(counts: Counts) -> Self {
        let Counts { found, missing, unexpected, inferred, inferred_unexpected } = counts;
        Self {
            expected: counts.expected(),
            found,
            inferred,
            missing,
            unexpected,
            inferred_unexpected,
        }
    }
}

impl From<warehouse::Stocktake> for StocktakeHead {
    fn from(it: warehouse::Stocktake) -> Self {
        let Plan { kind, location, name, readers, started_by } = it.plan;
        let done = |Outcome { departed, moved_in, left_alone, .. }| CommitOutcome {
            departed,
            moved_in,
            left_alone,
        };
        Self {
            id: it.id.to_string(),
            location: location.to_string(),
            state: it.state,
            started_at: it.started_at.to_string(),
            closed_at: it.closed_at.map(|at| at.to_string()),
            counts: it.outcome.map(|outcome| outcome.counts.into()),
            outcome: it.outcome.map(done),
            kind,
            name,
            readers,
            started_by,
        }
    }
}

impl ListRow for StocktakeHead {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("id", "/id"),
            ("kind", "/kind"),
            ("location", "/location"),
            ("name", "/name"),
            ("state", "/state"),
            ("started_at", "/started_at"),
            ("started_by", "/started_by"),
            ("expected", "/expected"),
            ("found", "/found"),
            ("missing", "/missing"),
            ("unexpected", "/unexpected"),
            ("inferred", "/inferred"),
        ]
    }
}

async fn describe(app: &App, id: Uuid, params: &Params) -> Result<Stocktake, Problem> {
    let appraisal = app.warehouse.appraise(id).await?;
    let (it, routing) = Explain::of(params)?.split(appraisal, &app.stock);
    let value = ComparedValues {
        expected: Price::all_of(&it.expected),
        found: Price::all_of(&it.found),
        missing: Price::all_of(&it.missing),
        unexpected: Price::all_of(&it.unexpected),
    };
    let head = StocktakeHead { counts: Some(it.counts.into()), ..it.stocktake.into() };
    Ok(Stocktake { head, value, routing })
}

/// List the stocktakes and receivings
#[utoipa::path(get, path = "/v1/stocktakes", tag = "Stocktakes", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The latest first", body = List<StocktakeHead>)))]
pub(super) async fn list_stocktakes(
    State(app): State<App>,
    accept: Accept,
    params: Params,
) -> Reply {
    list(app.stock, accept, params, move |_, paging| {
        let warehouse = app.warehouse.clone();
        async move {
            let page = warehouse.stocktakes(paging.after_key(), paging.limit).await?;
            Ok(page.map(|page| Listed::of_records(page, StocktakeHead::from)))
        }
    })
    .await
}

/// Start a stocktake, or the receiving of a delivery
///
/// A stocktake expects the tagged items that are in its location now.
#[utoipa::path(post, path = "/v1/stocktakes", tag = "Stocktakes", security(("token" = ["staff"])),
    request_body = NewStocktake, responses((status = 201, description = "It is open", body = Stocktake)))]
pub(super) async fn start_stocktake(
    app: State<App>,
    Extension(caller): Extension<Caller>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let StocktakeRequest { location, name, is_receiving, shipment, expected, readers } =
        body.work(intake::read_stocktake)?;
    let invalid = |cause| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, cause);
    for name in readers.iter().flatten().filter(|name| app.collector.base_reader(name).is_none()) {
        app.collector.refresh().await?;
        app.collector.base_reader(name).ok_or_else(|| {
            invalid(format!("readers: no reader is named {}", epc::excerpt(name)))
        })?;
    }
    let kind = if is_receiving { Kind::Receiving } else { Kind::Stocktake };
    let name = name.or_else(|| shipment.clone());
    let plan = Plan { kind, location, name, readers, started_by: caller.name };
    let delivery = Delivery { epcs: expected.epcs, labels: expected.labels, shipment };
    let id = app.warehouse.start_stocktake(plan, delivery).await?;
    let answer = accept.acknowledge("stocktake", &describe(&app, id, &params).await?)?;
    Ok((StatusCode::CREATED, [(header::LOCATION, format!("/v1/stocktakes/{id}"))], answer)
        .into_response())
}

/// Compare what has been read with what was expected
#[utoipa::path(get, path = "/v1/stocktakes/{id}", tag = "Stocktakes", security(("token" = ["viewer"])),
    params(("id" = String, Path), Explain), responses((status = 200, description = "How it stands", body = Stocktake)))]
pub(super) async fn get_stocktake(
    app: State<App>,
    Id(id): Id,
    accept: Accept,
    params: Params,
) -> Reply {
    accept.render("stocktake", &describe(&app, id, &params).await?)
}

/// Send reads to a stocktake
///
/// The body is as for `/v1/reads`. The reads move nothing until the commit.
#[utoipa::path(post, path = "/v1/stocktakes/{id}/reads", tag = "Stocktakes", security(("token" = ["reader"])),
    params(("id" = String, Path),
        ("location" = Option<String>, Query, description = "For rows that have none; by default the stocktake's"),
        ("reader" = Option<String>, Query, description = "It is not used"), TimeParams, EncodingParam, DryRunParam),
    request_body(content((ReadBatch = "application/json"), (String = "text/csv"),
        (String = "text/plain"), (String = "application/x-ndjson"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
pub(super) async fn post_stocktake_reads(
    app: State<App>,
    Id(id): Id,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let (it, options) = (app.warehouse.stocktake(id).await?, bulk::options(&body, &params)?);
    let whole: &Path = &it.plan.location;
    let options = Options { location: options.location.or(Some(whole.clone())), ..options };
    let mut labels = Vec::new();
    let scan = |_, TagRead { epc, at, location, extra, .. }| match location.unwrap_or(whole.clone())
    {
        location if location.is_within(whole) => {
            labels.extend(Label::of(&epc, at, extra.as_deref()));
            Ok(Scan { epc, at, location })
        }
        location => {
            Err(format!("location: {location} is not within the stocktake's {whole}").into())
        }
    };
    let (scans, result) = bulk::read_by::<Reads, _>(&body, &options, scan)?;
    if !options.is_dry_run {
        app.warehouse.scan(&it, scans, &labels).await?;
    }
    result.reply(accept)
}

/// Add to what a receiving expects
///
/// The body is a list of EPCs in any form that reads may have, or an EPCIS document. A container
/// stands for its contents.
#[utoipa::path(post, path = "/v1/stocktakes/{id}/expected", tag = "Stocktakes", security(("token" = ["staff"])),
    params(("id" = String, Path), EncodingParam, DryRunParam),
    request_body(content((String = "text/csv"), (String = "text/plain"), (String = "application/ld+json"), (String = "application/xml"))),
    responses((status = 200, description = "The good rows are on disk", body = BulkResult)))]
pub(super) async fn post_expected(
    app: State<App>,
    Id(id): Id,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let it = app.warehouse.stocktake(id).await?;
    it.check_may_expect()?;
    let is_epcis = body.work(|bytes| {
        let has = |word: &[u8]| bytes.windows(word.len()).any(|it| it == word);
        has(b"EPCISDocument") || has(b"EPCISQueryDocument")
    });
    let (options, mut labels) = (bulk::options(&body, &params)?, Vec::new());
    let keep = |_, TagRead { epc, at, extra, .. }| {
        labels.extend(Label::of(&epc, at, extra.as_deref()));
        Ok(epc)
    };
    let (epcs, result) = match is_epcis {
        true => announced(&app, &body, options.is_dry_run).await?,
        false => bulk::read_by::<Expected, _>(&body, &options, keep)?,
    };
    if !options.is_dry_run {
        app.warehouse.expect(&it, &epcs, &labels).await?;
    }
    result.reply(accept)
}

/// What an EPCIS document says will come. A refused row is an event.
async fn announced(
    app: &App,
    body: &Upload,
    is_dry_run: bool,
) -> Result<(Vec<Epc>, BulkResult), Problem> {
    let (mut valid, mut rejected) = (Vec::new(), Vec::new());
    for (row, event) in (1..).zip(read_document(body)?) {
        match event {
            Ok(event) => valid.push((row as usize, event)),
            Err(reason) => rejected.push((row, reason.0)),
        }
    }
    let (epcs, warnings) = app.warehouse.announced(valid, is_dry_run).await?;
    let mut result = BulkResult::new(epcs.len(), rejected);
    result.warnings = warnings;
    Ok((epcs, result))
}

/// Commit a stocktake
///
/// The missing depart, dated at its start, and the unexpected move in. A receiving moves in what
/// was read, and takes the missing off a pallet that came. It is safe to repeat.
#[utoipa::path(post, path = "/v1/stocktakes/{id}/commit", tag = "Stocktakes", security(("token" = ["staff"])),
    params(("id" = String, Path)), responses((status = 200, description = "It is committed", body = Stocktake)))]
pub(super) async fn commit_stocktake(
    app: State<App>,
    Id(id): Id,
    accept: Accept,
    params: Params,
) -> Reply {
    app.warehouse.close_stocktake(id, true).await?;
    accept.acknowledge("stocktake", &describe(&app, id, &params).await?)
}

/// Cancel a stocktake
///
/// It changes no stock, and can still be looked at.
#[utoipa::path(delete, path = "/v1/stocktakes/{id}", tag = "Stocktakes", security(("token" = ["staff"])),
    params(("id" = String, Path)), responses((status = 204, description = "It is cancelled")))]
pub(super) async fn cancel_stocktake(app: State<App>, Id(id): Id) -> Reply {
    app.warehouse.close_stocktake(id, false).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
