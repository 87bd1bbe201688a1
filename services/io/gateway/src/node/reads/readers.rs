use std::{collections::BTreeMap, sync::Arc};

use axum::{extract::State, http::StatusCode, response::IntoResponse};
use intake::TagRead;
use readers::{Definition, Incoming, ReaderStatus, Reception};
use serde::{Deserialize, Serialize};
use stock::{InvalidValue, Path, Routed};
use utoipa::ToSchema;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{
    http::{
        Accept, List, ListRow, Paging, Params, Problem, Reply, Segment, Upload, Versioned, list,
    },
    node::App,
    shapes::bulk::BulkResult,
};

const MAX_SETTINGS_BYTES: usize = 256 << 10;

/// Those that show or change definitions.
pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_readers)).routes(routes!(
        get_reader,
        put_reader,
        delete_reader
    ))
}

pub(crate) fn event_routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(post_events))
}

#[derive(Default, Serialize, Deserialize, ToSchema)]
#[serde(default)]
#[schema(example = json!({"location": "paris/dock", "antennas": {"2": "paris/hall-1"}}))]
struct ReaderSettings {
    /// Where its reads put a tag. Without any, it feeds ALE and moves no stock.
    location: Option<String>,
    /// The location of each antenna that is elsewhere, by its number.
    antennas: Option<BTreeMap<String, String>>,
    /// Whether what it reads departs.
    exit: Option<bool>,
    /// A tag that it placed departs once the reader, while healthy, has not read it for this long.
    timeout_seconds: Option<u32>,
    /// `HOST:PORT`, to connect to it by LLRP.
    llrp: Option<String>,
    /// The MQTT topic on which it publishes.
    topic: Option<String>,
    /// The name of the edge that connects to it or subscribes to its topic, in place of a node.
    edge: Option<String>,
    /// The only antennas that it uses. Readers with one `llrp` address share it by these.
    enabled_antennas: Option<Vec<u16>>,
    /// For LLRP, in dBm.
    transmit_power: Option<f32>,
    /// For LLRP, the Gen2 session from 0 to 3.
    session: Option<u8>,
}

#[derive(Serialize, ToSchema)]
pub(crate) struct Reader {
    name: String,
    #[serde(flatten)]
    settings: ReaderSettings,
    /// Whether its inventory runs, its topic is subscribed to, or it has posted in two minutes.
    connected: bool,
    /// The node or edge that has its connection, if it is one that we connect to.
    node: Option<String>,
    /// Why its connection is down, or a message was last refused or not understood.
    last_error: Option<String>,
    /// What was last amiss without stopping it, such as its clock.
    warning: Option<String>,
    last_heard_at: Option<String>,
    /// Since the service started.
    reads: u64,
    /// How often it was made to wait for sending too much.
    slowed: u64,
}

impl ReaderSettings {
    fn read(body: &[u8]) -> Result<Definition, Problem> {
        let body = if body.trim_ascii().is_empty() { b"{}" } else { body };
        let mut fields: serde_json::Map<_, _> = (serde_json::from_slice(body))
            .map_err(|error| Problem::bad_request(format!("the JSON cannot be read: {error}")))?;
        let invalid = |cause: String| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, cause);
        // An answer that is sent back with changes still has its status.
        let known =
            serde_json::to_value(Reader::new("", &Definition::default(), ReaderStatus::default()))
                .unwrap_or_default();
        for (name, value) in &fields {
            known
                .get(name)
                .ok_or_else(|| invalid(format!("unknown field {}", epc::excerpt(name))))?;
            let alone = serde_json::json!({name: value});
            Self::deserialize(&alone).map_err(|error| invalid(format!("{name}: {error}")))?;
        }
        let settings = Self::deserialize(std::mem::take(&mut fields)).unwrap_or_default();
        settings.definition().map_err(|cause| invalid(cause.0))
    }

    fn definition(self) -> Result<Definition, InvalidValue> {
        let Self {
            location,
            antennas,
            exit,
            timeout_seconds,
            llrp,
            topic,
            edge,
            enabled_antennas,
            transmit_power,
            session,
        } = self;
        let path =
            |field: &str, text: String| text.parse::<Path>().map_err(|error| error.in_field(field));
        let antenna = |(number, place): (String, String)| {
            let refuse =
                |_| format!("antennas: {} is not an antenna's number", epc::excerpt(&number));
            Ok((number.parse().map_err(refuse)?, path("antennas", place)?))
        };
        Ok(Definition {
            location: location.map(|text| path("location", text)).transpose()?,
            antennas: antennas
                .into_iter()
                .flatten()
                .map(antenna)
                .collect::<Result<_, InvalidValue>>()?,
            exit: exit.unwrap_or(false),
            enabled_antennas: enabled_antennas.unwrap_or_default(),
            timeout_seconds,
            llrp,
            topic,
            edge,
            transmit_power,
            session,
        })
    }
}

impl Reader {
    pub fn new(name: &str, definition: &Definition, status: ReaderStatus) -> Self {
        let antennas =
            definition.antennas.iter().map(|(number, at)| (number.to_string(), at.to_string()));
        let settings = ReaderSettings {
            location: definition.location.as_ref().map(Path::to_string),
            antennas: Some(antennas.collect()),
            exit: Some(definition.exit),
            timeout_seconds: definition.timeout_seconds,
            llrp: definition.llrp.clone(),
            topic: definition.topic.clone(),
            edge: definition.edge.clone(),
            enabled_antennas: Some(definition.enabled_antennas.clone()).filter(|it| !it.is_empty()),
            transmit_power: definition.transmit_power,
            session: definition.session,
        };
        let ReaderStatus { connected, node, last_error, warning, last_heard_at, reads, slowed } =
            status;
        let last_heard_at = last_heard_at.map(|at| at.to_string());
        Self {
            name: name.into(),
            settings,
            connected,
            node,
            last_error,
            warning,
            last_heard_at,
            reads,
            slowed,
        }
    }

    async fn find(app: &App, name: &str) -> Result<Self, Problem> {
        let definition = definition(app, name)?;
        let status = app.readers.statuses(Some(name)).await.remove(name).unwrap_or_default();
        Ok(Self::new(name, &definition, status))
    }
}

fn definition(app: &App, name: &str) -> Result<Definition, Problem> {
    Ok(app.readers.definition(name).ok_or_else(|| no_such_reader(name))?.unwrap_or_default())
}

pub(crate) fn no_such_reader(name: &str) -> Problem {
    Problem::not_found(true, format!("no reader is named {}", epc::excerpt(name)))
}

impl ListRow for Reader {
    fn columns(_: &Params) -> &'static [(&'static str, &'static str)] {
        &[
            ("name", "/name"),
            ("location", "/location"),
            ("connected", "/connected"),
            ("last_heard_at", "/last_heard_at"),
            ("last_error", "/last_error"),
            ("warning", "/warning"),
        ]
    }
}

/// List the readers, and how they are doing
#[utoipa::path(get, path = "/v1/readers", tag = "Readers", security(("token" = ["viewer"])), params(Paging),
    responses((status = 200, description = "The readers, by name", body = List<Reader>)))]
pub(super) async fn list_readers(State(app): State<App>, accept: Accept, params: Params) -> Reply {
    list(app.stock.clone(), accept, params, move |_, paging| {
        let app = app.clone();
        async move {
            let mut statuses = app.readers.statuses(None).await;
            let row = |name: String| {
                let status = statuses.remove(&*name).unwrap_or_default();
                let reader = Reader::new(&name, &definition(&app, &name).ok()?, status);
                Some((name.into(), reader))
            };
            let names = app.collector.reader_names().into_iter();
            Ok(Routed::local(paging.of_sorted(names.filter_map(row)), true))
        }
    })
    .await
}

/// Show a reader, and how it is doing
#[utoipa::path(get, path = "/v1/readers/{name}", tag = "Readers", security(("token" = ["viewer"])),
    params(("name" = String, Path)), responses((status = 200, description = "The reader", body = Reader)))]
pub(super) async fn get_reader(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
) -> Reply {
    let reader = Reader::find(&app, &name).await?;
    Ok(accept.render("reader", &reader)?.versioned(&reader.settings, true))
}

/// Add or replace a reader
///
/// It is also the ALE base reader of that name, whose other properties are kept.
#[utoipa::path(put, path = "/v1/readers/{name}", tag = "Readers", security(("token" = ["admin"])),
    params(("name" = String, Path)), request_body = ReaderSettings,
    responses((status = 200, description = "The reader", body = Reader)))]
pub(super) async fn put_reader(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
    body: Upload,
) -> Reply {
    if body.bytes.len() > MAX_SETTINGS_BYTES {
        return Err(Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            "a reader's settings may be 256 KiB",
        ));
    }
    let definition = ReaderSettings::read(&body.bytes)?;
    app.collector.put_base_reader(name.clone(), move |spec| definition.apply_to(spec)).await?;
    let reader = Reader::find(&app, &name).await?;
    Ok(accept.acknowledge("reader", &reader)?.versioned(&reader.settings, true))
}

/// Remove a reader
///
/// The stock that it placed stays. It is a 409 while an ECSpec or a composite reader names it.
#[utoipa::path(delete, path = "/v1/readers/{name}", tag = "Readers", security(("token" = ["admin"])),
    params(("name" = String, Path)), responses((status = 204, description = "It is removed")))]
pub(super) async fn delete_reader(State(app): State<App>, Segment(name): Segment<String>) -> Reply {
    definition(&app, &name)?;
    app.collector.undefine_reader(name).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

/// Take what a reader's own webhook sends
///
/// An Impinj R700, Speedway Connect or Zebra IoT Connector is recognised by the message's shape.
/// Bad reads, and events that are not understood, are listed and do not make it an error, since a
/// reader would send them again for ever.
#[utoipa::path(post, path = "/v1/readers/{name}/events", tag = "Readers", security(("token" = ["reader"])),
    params(("name" = String, Path)),
    request_body(content((String = "application/json"), (String = "application/x-www-form-urlencoded"))),
    responses((status = 200, description = "What the reads change is on disk", body = BulkResult)))]
pub(super) async fn post_events(
    State(app): State<App>,
    Segment(name): Segment<String>,
    accept: Accept,
    body: Upload,
) -> Reply {
    if definition(&app, &name).is_err() {
        app.collector.refresh().await?;
        definition(&app, &name)?;
    }
    let name: Arc<str> = name.into();
    let (reads, result) = read_events(app.readers.reception(), &name, &body)?;
    app.readers.ingest(Incoming::message(name, reads)).await?;
    accept.acknowledge("result", &result)
}

pub(crate) fn read_events(
    reception: &Reception,
    name: &Arc<str>,
    body: &Upload,
) -> Result<(Vec<TagRead>, BulkResult), Problem> {
    let (reads, rejected) = body.work(|message| reception.read(name, message))?;
    let result = BulkResult::new(reads.len(), rejected);
    Ok((reads, result))
}
