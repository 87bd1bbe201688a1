//! What a stocktake is told: its reads, and what a receiving expects.

use axum::{extract::State, http::StatusCode, response::IntoResponse};
use epc::Epc;
use intake::{Expected, Options, Reads, TagRead};
use stock::{Label, Path};
use warehouse::{Deed, Moves, Scan, Scanned, Thing};

use crate::{
    http::{Accept, Id, IdAnd, Params, Problem, Reply, Upload},
    node::{App, epcis::read_document},
    shapes::{
        bulk::{self, BulkResult, CountedScan, DryRunParam, EncodingParam},
        product::product_name,
        reads::{ReadBatch, TimeParams},
    },
    writes::Audit,
};

/// Send reads to a stocktake
///
/// The body is as for `/v1/reads`. The reads move nothing until the commit.
#[utoipa::path(post, path = "/v1/stocktakes/{id}/reads", tag = "Stocktakes", security(("token" = ["reader"])),
    params(("id" = String, Path),
        ("location" = Option<String>, Query, description = "For rows that have none; by default the stocktake's"),
        ("moves" = Option<String>, Query, description = "`unexpected` leaves what is booked within the stocktake's location on its shelf; by default `all` move to where they were read"),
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
    let moves = match params.get::<String>("moves")?.as_deref() {
        None | Some("all") => Moves::All,
        Some("unexpected") => Moves::Unexpected,
        Some(_) => return Err(Problem::bad_request("moves must be all or unexpected")),
    };
    let (scans, mut result) = bulk::read_by::<Reads, _>(&body, &options, scan)?;
    if !options.is_dry_run {
        let told = |it: Scanned| CountedScan {
            epc: it.epc.to_string(),
            name: product_name(&app.stock, it.product),
            expected: it.is_expected,
            repeated: it.is_repeat,
            contents: it.contents,
        };
        let (scanned, warning) = app.warehouse.scan(&it, scans, &labels, moves).await?;
        result.warnings.extend(warning);
        result.scans = scanned.into_iter().map(told).collect();
    }
    result.reply(accept)
}

/// Take a scan back
///
/// The item counts as not read, until it is read again. A container takes back the contents that only
/// it stood for. A lot that the scan gave stays. It is safe to repeat.
#[utoipa::path(delete, path = "/v1/stocktakes/{id}/reads/{epc}", tag = "Stocktakes", security(("token" = ["staff"])),
    params(("id" = String, Path), ("epc" = String, Path, description = "In any spelling")),
    responses((status = 204, description = "It counts as not read")))]
pub(super) async fn take_back_scan(
    app: State<App>,
    IdAnd(id, epc): IdAnd<Epc>,
    audit: Audit,
) -> Reply {
    let it = app.warehouse.stocktake(id).await?;
    let (subject, item) = (Thing::new("stocktake", id), Thing::new(Thing::ITEM, &epc));
    audit.tell(Deed::new("took back the scan of {things} in {subject}", Some(subject), vec![item]));
    app.warehouse.take_back_scan(&it, &epc).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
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
    let (epcs, mut result) = match is_epcis {
        true => announced(&app, &body, options.is_dry_run).await?,
        false => bulk::read_by::<Expected, _>(&body, &options, keep)?,
    };
    if !options.is_dry_run {
        app.warehouse.expect(&it, &epcs, &labels).await?;
        result.warnings.extend(app.warehouse.warn_of_unknown_contents(&epcs).await);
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
