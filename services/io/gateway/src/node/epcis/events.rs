use axum::{
    Json,
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use utoipa::IntoParams;
use warehouse::{EventPage, WorkError};

use super::binding::{MAX_EVENTS, VERSIONS, refusal};
use crate::{
    http::{Accept, Params, Reply, XML_TYPE, large_query},
    node::App,
};

const DEFAULT_PER_PAGE: u64 = 1000;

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
    /// 1,000 by default, and at most 10,000. A page of large events has fewer.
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
    let refuse = |error| match error {
        WorkError::Invalid(cause) => invalid(cause),
        other => other.into(),
    };
    let query = app.warehouse.event_query(|name| params.get(name).ok()?).await.map_err(refuse)?;
    let token =
        params.get::<String>("nextPageToken")?.map(|it| BASE64.decode(it).unwrap_or_default());
    let _turn = large_query().await;
    let EventPage { mut events, next } =
        app.warehouse.events(&query, token.as_deref(), limit).await.map_err(refuse)?;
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
