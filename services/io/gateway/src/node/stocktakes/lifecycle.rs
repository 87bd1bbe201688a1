use axum::{
    Extension,
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
};
use intake::StocktakeRequest;
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;
use warehouse::{Counts, Deed, Delivery, Kind, Outcome, Plan, Thing};

use crate::{
    access::Caller,
    http::{
        Accept, Explain, Id, List, ListRow, Listed, Paging, Params, Problem, Reply, Routing,
        Upload, Versioned, list,
    },
    node::App,
    shapes::product::Price,
    writes::{Audit, RequestId},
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
    /// The same comparison for the SSCCs, which are in no other figure. Only a receiving expects any.
    containers: Comparison,
    /// Only as it is started: what is in doubt about its `expected`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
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

impl From<Outcome> for CommitOutcome {
    fn from(Outcome { departed, moved_in, left_alone, .. }: Outcome) -> Self {
        Self { departed, moved_in, left_alone }
    }
}

impl From<warehouse::Stocktake> for StocktakeHead {
    fn from(it: warehouse::Stocktake) -> Self {
        let Plan { kind, location, name, readers, started_by } = it.plan;
        Self {
            id: it.id.to_string(),
            location: location.to_string(),
            state: it.state,
            started_at: it.started_at.to_string(),
            closed_at: it.closed_at.map(|at| at.to_string()),
            counts: it.outcome.map(|outcome| outcome.counts.into()),
            outcome: it.outcome.map(Into::into),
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
    Ok(Stocktake { head, value, containers: it.containers.into(), warnings: Vec::new(), routing })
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
    RequestId(id): RequestId,
    audit: Audit,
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
    let made = Thing::new("stocktake", id).given("location", Some(&location));
    audit.tell(Deed::new("started {subject}", Some(made.given("name", name.as_ref())), Vec::new()));
    let plan = Plan { kind, location, name, readers, started_by: caller.name };
    let warnings = Vec::from_iter(app.warehouse.warn_of_unknown_contents(&expected.epcs).await);
    let delivery = Delivery { epcs: expected.epcs, labels: expected.labels, shipment };
    app.warehouse.start_stocktake(id, plan, delivery).await?;
    let started = Stocktake { warnings, ..describe(&app, id, &params).await? };
    let answer = accept.acknowledge("stocktake", &started)?;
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
    let it = describe(&app, id, &params).await?;
    Ok(accept.render("stocktake", &it)?.versioned(&it.head, it.routing.complete))
}

/// Commit a stocktake
///
/// The missing depart, dated at its start, and the unexpected move in. A receiving moves in what
/// was read, and takes the missing off a pallet that came. It is safe to repeat.
#[utoipa::path(post, path = "/v1/stocktakes/{id}/commit", tag = "Stocktakes", security(("token" = ["staff"])),
    params(("id" = String, Path),
        ("dry_run" = Option<bool>, Query, description = "Changes nothing, and gives as `outcome` what a commit would do")),
    responses((status = 200, description = "It is committed", body = Stocktake)))]
pub(super) async fn commit_stocktake(
    app: State<App>,
    Id(id): Id,
    audit: Audit,
    accept: Accept,
    params: Params,
) -> Reply {
    let is_open = app.warehouse.stocktake(id).await?.state == warehouse::State::Open;
    let is_dry_run = params.get("dry_run")? == Some(true);
    if is_dry_run || !is_open {
        audit.withdraw();
    }
    if is_dry_run {
        let outcome = app.warehouse.foresee_commit(id).await?;
        let mut it = describe(&app, id, &params).await?;
        it.head.outcome = Some(outcome.into());
        return accept.render("stocktake", &it);
    }
    app.warehouse.close_stocktake(id, true, audit.line()).await?;
    let it = describe(&app, id, &params).await?;
    if let Some((line, outcome)) = audit.line().zip(it.head.outcome.as_ref()).filter(|_| is_open) {
        let CommitOutcome { departed, moved_in, left_alone } = outcome;
        let done = Thing::new("stocktake", id).given("departed", Some(departed));
        let done = done.given("moved in", Some(moved_in)).given("left alone", Some(left_alone));
        let (things, thing_count) = app.warehouse.first_things(line).await.unwrap_or_default();
        let deed = Deed::new("committed {subject}, which changed {things}", Some(done), things);
        audit.amend(|entry| entry.deed = Deed { thing_count: thing_count.max(*departed), ..deed });
    }
    accept.acknowledge("stocktake", &it)
}

/// Cancel a stocktake
///
/// It changes no stock, and can still be looked at.
#[utoipa::path(delete, path = "/v1/stocktakes/{id}", tag = "Stocktakes", security(("token" = ["staff"])),
    params(("id" = String, Path)), responses((status = 204, description = "It is cancelled")))]
pub(super) async fn cancel_stocktake(app: State<App>, Id(id): Id) -> Reply {
    app.warehouse.close_stocktake(id, false, None).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
