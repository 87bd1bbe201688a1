use axum::{
    Json,
    extract::State,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::IntoResponse,
};
use serde::Serialize;
use utoipa::ToSchema;
use warehouse::{Deed, OnError};
use xml::Writer;

use super::binding::{MAX_EVENTS, VERSIONS, refusal};
use crate::{
    http::{Accept, Id, Problem, Remark, Reply, Upload, XML_TYPE},
    node::App,
    writes::Audit,
};

const ON_ERROR: &str = "gs1-capture-error-behaviour";
const INVALID: &str = "epcisException:ValidationException";
const MAX_DOCUMENT_MIB: usize = 16;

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
    /// For the first 500 events that were not valid, and that the stock refused.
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
        let failure = |detail| CaptureError {
            r#type: "epcisException:ImplementationException",
            title: "The event was kept, but the stock refused it; send it again to try again",
            status: 409,
            detail,
        };
        Self {
            capture_id: job.id.to_string(),
            created_at: job.created_at.to_string(),
            finished_at: job.finished_at.to_string(),
            running: false,
            success: job.refused == 0 && job.failures.is_empty(),
            capture_error_behaviour: if job.on_error == OnError::Proceed {
                "proceed"
            } else {
                "rollback"
            },
            errors: job
                .errors
                .into_iter()
                .map(error)
                .chain(job.failures.into_iter().map(failure))
                .collect(),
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

pub(crate) fn read_document(body: &Upload) -> Result<epcis::Events, Problem> {
    let too_large = |limit: String| {
        let detail = format!("the document is over the limit of {limit}; split it");
        refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            "epcisException:CaptureLimitExceededException",
            detail,
        )
    };
    if body.bytes.len() > MAX_DOCUMENT_MIB << 20 {
        return Err(too_large(format!("{MAX_DOCUMENT_MIB} MiB")));
    }
    let invalid = |detail| refusal(StatusCode::BAD_REQUEST, INVALID, detail);
    let events = body.work(epcis::read_document).map_err(|it| invalid(it.to_string()))?;
    if events.len() > MAX_EVENTS {
        return Err(too_large(format!("{MAX_EVENTS} events")));
    }
    Ok(events)
}

/// Capture EPCIS events
///
/// The body is an EPCISDocument in JSON-LD or XML. Every valid event is kept, and applied
/// to the stock. `Location` names the job.
#[utoipa::path(post, path = "/epcis/capture", tag = "EPCIS", security(("token" = ["staff"])),
    params(("GS1-Capture-Error-Behaviour" = Option<String>, Header, description = "`rollback` keeps no event if one is not valid")),
    request_body(content((String = "application/ld+json"), (String = "application/json"), (String = "application/xml"))),
    responses((status = 202, description = "The job", body = CaptureJob)))]
pub(super) async fn capture(
    app: State<App>,
    headers: HeaderMap,
    audit: Audit,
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
    let objects = events.iter().flatten().flat_map(|event| event.objects()).count();
    if audit.lists(objects) {
        audit.tell(Deed::of_events(events.iter().flatten()));
    }
    let job = CaptureJob::from(app.warehouse.capture(events, on_error).await?);
    let location = [(header::LOCATION, format!("/epcis/capture/{}", job.capture_id))];
    let remark = axum::Extension(Remark::Rows(job.captured as u64));
    Ok((StatusCode::ACCEPTED, location, remark, job.render(&accept)).into_response())
}

/// Ask what became of a capture
#[utoipa::path(get, path = "/epcis/capture/{id}", tag = "EPCIS", security(("token" = ["viewer"])),
    params(("id" = String, Path)), responses((status = 200, description = "The job", body = CaptureJob)))]
pub(super) async fn get_capture_job(app: State<App>, Id(id): Id, accept: Accept) -> Reply {
    Ok(CaptureJob::from(app.warehouse.capture_job(id).await?).render(&accept))
}
