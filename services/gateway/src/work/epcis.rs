//! EPCIS 2.0 by GS1's REST binding.

use axum::{
    Json,
    extract::State,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::IntoResponse,
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use epcis::Query;
use serde::Serialize;
use serde_json::json;
use utoipa::{IntoParams, ToSchema};
use warehouse::{EventPage, OnError, WorkError};
use xml::Writer;

use crate::{
    App,
    audit::Remark,
    http::{
        Accept, Id, List, ListRow, Paging, Params, Problem, Reply, Segment, Upload, XML_TYPE,
        list_sorted,
    },
};

const VERSIONS: [(&str, &str); 2] = [("gs1-epcis-version", "2.0.0"), ("gs1-cbv-version", "2.0.0")];
const ON_ERROR: &str = "gs1-capture-error-behaviour";
const INVALID: &str = "epcisException:ValidationException";
const MAX_DOCUMENT_MIB: usize = 16;
const MAX_EVENTS: usize = 10_000;
const DEFAULT_PER_PAGE: u64 = 1000;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CaptureJob {
    #[serde(rename = "captureID")]
    capture_id: String,
    created_at: String,
    finished_at: String,
    /// Always false, as a capture is done before it is answered.
    running: bool,
    success: bool,
    /// `proceed` or `rollback`.
    capture_error_behaviour: &'static str,
    /// For the first 500 events that were refused.
    errors: Vec<CaptureError>,
    /// How many events were kept, and how many were not valid.
    captured: usize,
    refused: usize,
    /// What was kept, but could not be applied to the stock.
    warnings: Vec<String>,
}

#[derive(Serialize, ToSchema)]
struct CaptureError {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    detail: String,
}

impl From<warehouse::CaptureJob> for CaptureJob {
    fn from(job: warehouse::CaptureJob) -> Self {
        let error = |detail| CaptureError {
            r#type: INVALID,
            title: "The event is not valid",
            status: 400,
            detail,
        };
        Self {
            capture_id: job.id.to_string(),
            created_at: job.created_at.to_string(),
            finished_at: job.finished_at.to_string(),
            running: false,
            success: job.refused == 0,
            capture_error_behaviour: if job.on_error == OnError::Proceed {
                "proceed"
            } else {
                "rollback"
            },
            errors: job.errors.into_iter().map(error).collect(),
            captured: job.captured,
            refused: job.refused,
            warnings: job.warnings,
        }
    }
}

impl CaptureJob {
    fn render(&self, accept: &Accept) -> axum::response::Response {
        if !accept.prefers_xml() {
            return (VERSIONS, Json(self)).into_response();
        }
        let error = |xml: &mut Writer, error: &CaptureError| {
            xml.element("error", |xml| {
                xml.leaf("type", error.r#type);
                xml.leaf("title", error.title);
                xml.leaf("status", error.status);
                xml.leaf("detail", &error.detail);
            })
        };
        let document = Writer::document(|xml| {
            xml.element("epcis:EPCISCaptureJob", |xml| {
                xml.attribute("xmlns:epcis", "urn:epcglobal:epcis:xsd:2");
                xml.attribute("captureID", &self.capture_id);
                xml.attribute("running", self.running);
                xml.attribute("success", self.success);
                xml.leaf("captureErrorBehaviour", self.capture_error_behaviour);
                xml.leaf("createdAt", &self.created_at);
                xml.leaf("finishedAt", &self.finished_at);
                if !self.errors.is_empty() {
                    xml.element("errors", |xml| self.errors.iter().for_each(|it| error(xml, it)));
                }
            })
        });
        (VERSIONS, [(header::CONTENT_TYPE, XML_TYPE)], document).into_response()
    }
}

fn refusal(status: StatusCode, exception: &str, detail: String) -> Problem {
    Problem::new(status, detail).with(&json!({"type": exception}))
}

pub(super) fn read_document(body: &Upload) -> Result<Vec<Result<epcis::Event, String>>, Problem> {
    let too_large = |limit: String| {
        let detail = format!("the document is over the limit of {limit}; split it");
        refusal(StatusCode::PAYLOAD_TOO_LARGE, "epcisException:CaptureLimitExceededException", detail)
    };
    if body.bytes.len() > MAX_DOCUMENT_MIB << 20 {
        return Err(too_large(format!("{MAX_DOCUMENT_MIB} MiB")));
    }
    let invalid = |detail| refusal(StatusCode::BAD_REQUEST, INVALID, detail);
    let events = body.work(epcis::read_document).map_err(invalid)?;
    if events.len() > MAX_EVENTS {
        return Err(too_large(format!("{MAX_EVENTS} events")));
    }
    Ok(events)
}

/// Capture EPCIS events
///
/// The body is an EPCISDocument in JSON-LD or XML. Every valid event is kept, and object and
/// aggregation events are applied to the stock. `Location` names the job.
#[utoipa::path(post, path = "/epcis/capture", tag = "EPCIS", security(("token" = ["staff"])),
    params(("GS1-Capture-Error-Behaviour" = Option<String>, Header, description = "`rollback` keeps no event if one is not valid")),
    request_body(content((String = "application/ld+json"), (String = "application/json"), (String = "application/xml"))),
    responses((status = 202, description = "The job", body = CaptureJob)))]
pub(super) async fn capture(
    app: State<App>,
    headers: HeaderMap,
    accept: Accept,
    body: Upload,
) -> Reply {
    let invalid = |detail| refusal(StatusCode::BAD_REQUEST, INVALID, detail);
    let on_error = match headers.get(ON_ERROR).map(HeaderValue::as_bytes) {
        None | Some(b"proceed") => OnError::Proceed,
        Some(b"rollback") => OnError::Rollback,
        Some(_) => return Err(invalid(format!("{ON_ERROR} must be proceed or rollback"))),
    };
    let events = read_document(&body)?;
    let job = CaptureJob::from(app.warehouse.capture(events, on_error).await?);
    let location = [(header::LOCATION, format!("/epcis/capture/{}", job.capture_id))];
    let remark = axum::Extension(Remark::Rows(job.captured as u64));
    Ok((StatusCode::ACCEPTED, location, remark, job.render(&accept)).into_response())
}

/// Ask what became of a capture
#[utoipa::path(get, path = "/epcis/capture/{id}", tag = "EPCIS", security(("token" = ["viewer"])),
    params(("id" = String, Path)), responses((status = 200, description = "The job", body = CaptureJob)))]
pub(super) async fn get_capture_job(
    app: State<App>,
    Id(id): Id,
    accept: Accept,
) -> Reply {
    Ok(CaptureJob::from(app.warehouse.capture_job(id).await?).render(&accept))
}

/// In a list of values, `|` stands between them.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, non_snake_case)]
struct EventParams {
    eventType: Option<String>,
    GE_eventTime: Option<String>,
    LT_eventTime: Option<String>,
    /// For our own movements, the record time is the event time.
    GE_recordTime: Option<String>,
    LT_recordTime: Option<String>,
    EQ_action: Option<String>,
    EQ_bizStep: Option<String>,
    EQ_disposition: Option<String>,
    EQ_eventID: Option<String>,
    /// URIs, or paths of ours.
    EQ_bizLocation: Option<String>,
    /// The same, with the places beneath them.
    WD_bizLocation: Option<String>,
    EQ_readPoint: Option<String>,
    WD_readPoint: Option<String>,
    /// EPCs in any spelling, or `urn:epc:idpat:` patterns.
    MATCH_epc: Option<String>,
    MATCH_parentID: Option<String>,
    MATCH_inputEPC: Option<String>,
    MATCH_outputEPC: Option<String>,
    MATCH_anyEPC: Option<String>,
    /// Only `eventTime`.
    orderBy: Option<String>,
    /// `ASC` or, by default, `DESC`.
    orderDirection: Option<String>,
    /// 1,000 by default, and at most 10,000.
    perPage: Option<u64>,
    /// From the `Link` header of the page before.
    nextPageToken: Option<String>,
}

/// Ask for EPCIS events
///
/// The answer is an EPCISQueryDocument of the captured events, and of our own arrivals, moves and
/// departures. The `Link` header names the next page, until there is none.
#[utoipa::path(get, path = "/epcis/events", tag = "EPCIS", security(("token" = ["viewer"])), params(EventParams),
    responses((status = 200, description = "The events", content((Object = "application/json"), (String = "application/xml")))))]
pub(super) async fn get_events(app: State<App>, accept: Accept, params: Params) -> Reply {
    let invalid =
        |detail| refusal(StatusCode::BAD_REQUEST, "epcisException:QueryParameterException", detail);
    let limit =
        params.number("perPage")?.unwrap_or(DEFAULT_PER_PAGE).min(MAX_EVENTS as u64) as usize;
    if limit == 0 {
        return Err(invalid("perPage must be at least 1".into()));
    }
    app.stock.catalogue(|_| ()).await;
    let query = Query::parse(|name| params.get(name).ok()?, |uri| app.warehouse.place_of(uri))
        .map_err(invalid)?;
    let token =
        params.get::<String>("nextPageToken")?.map(|it| BASE64.decode(it).unwrap_or_default());
    let EventPage { mut events, next } =
        match app.warehouse.events(&query, token.as_deref(), limit).await {
            Err(WorkError::Invalid(cause)) => return Err(invalid(cause)),
            page => page?,
        };
    if query.by_time.is_none() {
        events.sort_by_cached_key(epcis::Event::time);
    }
    let link = next.map(|token| {
        let query = params.query_with("nextPageToken", &BASE64.encode(token));
        [(header::LINK, format!("</epcis/events?{query}>; rel=\"next\""))]
    });
    let document = match accept.prefers_xml() {
        true => ([(header::CONTENT_TYPE, XML_TYPE)], epcis::results_xml(&events)).into_response(),
        false => Json(epcis::results_json(events)).into_response(),
    };
    Ok((VERSIONS, [(header::VARY, "accept")], link, document).into_response())
}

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
    accept.acknowledge("businessLocation", &BusinessLocation { uri, location: place.to_string() })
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
