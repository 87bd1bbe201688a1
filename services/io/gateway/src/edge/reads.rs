use std::sync::Arc;

use ::edge::{Custody, Edge};
use axum::{extract::State, http::StatusCode};
use readers::{Definition, Sink};

use super::gate::Gate;
use crate::{
    access::check_set_up,
    http::{Accept, List, Params, Problem, Reply, Segment, Upload},
    node::reads::{
        readers::{Reader, no_such_reader, read_events},
        sightings::Posted,
    },
    shapes::{
        bulk::{BulkResult, DryRunParam, EncodingParam},
        reads::{ReadBatch, TimeParams},
    },
};

/// Send tag reads
#[utoipa::path(post, path = "/v1/reads", tag = "Reads", security(("token" = ["reader"])),
    params(
        ("location" = Option<String>, Query, description = "For rows that have none"),
        ("reader" = Option<String>, Query, description = "For rows that have none"),
        TimeParams, EncodingParam, DryRunParam),
    request_body(content((ReadBatch = "application/json"), (String = "text/csv"),
        (String = "text/plain"), (String = "application/x-ndjson"), (String = "application/xml"))),
    responses((status = 200, description = "The service has the good rows", body = BulkResult),
        (status = 202, description = "They are held, in so many `copies`", body = BulkResult)))]
pub(super) async fn post_reads(
    State(Gate { edge, .. }): State<Gate>,
    accept: Accept,
    params: Params,
    body: Upload,
) -> Reply {
    let is_defined = |name: &str| edge.definition(name).is_some();
    let posted = Posted::read(&body, &params, is_defined, edge.refresh()).await?;
    if posted.has_unplaced {
        check_set_up(&edge)?;
    }
    let custody = edge.take(posted.reads, posted.sender).await?;
    answer(posted.result, custody, |result| result.reply(accept))
}

/// Take what a reader's own webhook sends
#[utoipa::path(post, path = "/v1/readers/{name}/events", tag = "Readers", security(("token" = ["reader"])),
    params(("name" = String, Path)),
    request_body(content((String = "application/json"), (String = "application/x-www-form-urlencoded"))),
    responses((status = 200, description = "The service has the reads", body = BulkResult),
        (status = 202, description = "They are held, in so many `copies`", body = BulkResult)))]
pub(super) async fn post_events(
    State(Gate { edge, .. }): State<Gate>,
    Segment(name): Segment<String>,
    accept: Accept,
    body: Upload,
) -> Reply {
    definition(&edge, &name).await?;
    let name: Arc<str> = name.into();
    let (mut reads, result) = read_events(edge.reception(), &name, &body)?;
    reads.iter_mut().for_each(|read| read.reader = Some(name.clone()));
    let custody = edge.take(reads, Some(name)).await?;
    answer(result, custody, |result| accept.acknowledge("result", result))
}

/// List the readers, as this edge finds them
#[utoipa::path(get, path = "/v1/readers", tag = "Readers", security(("token" = ["viewer"])),
    responses((status = 200, description = "The readers, by name", body = List<Reader>)))]
pub(super) async fn list_readers(State(Gate { edge, .. }): State<Gate>, accept: Accept) -> Reply {
    let mut statuses = edge.reader_statuses(None);
    let row = |name: Arc<str>| {
        Some(Reader::new(
            &name,
            &edge.definition(&name)?,
            statuses.remove(&name).unwrap_or_default(),
        ))
    };
    let rows = edge.reader_names().into_iter().filter_map(row).collect();
    accept.render("list", &List::unrouted(rows, edge.is_set_up()))
}

/// Show a reader, as this edge finds it
#[utoipa::path(get, path = "/v1/readers/{name}", tag = "Readers", security(("token" = ["viewer"])),
    params(("name" = String, Path)), responses((status = 200, description = "The reader", body = Reader)))]
pub(super) async fn get_reader(
    State(Gate { edge, .. }): State<Gate>,
    Segment(name): Segment<String>,
    accept: Accept,
) -> Reply {
    let definition = definition(&edge, &name).await?;
    let status = edge.reader_statuses(Some(&name)).remove(&*name).unwrap_or_default();
    accept.render("reader", &Reader::new(&name, &definition, status))
}

async fn definition(edge: &Edge, name: &str) -> Result<Definition, Problem> {
    if edge.definition(name).is_none() {
        edge.refresh().await;
        check_set_up(edge)?;
    }
    edge.definition(name).ok_or_else(|| no_such_reader(name))
}

fn answer(
    mut result: BulkResult,
    custody: Custody,
    reply: impl FnOnce(&BulkResult) -> Reply,
) -> Reply {
    let Custody::Held { copies } = custody else { return reply(&result) };
    result.copies = Some(copies);
    let mut response = reply(&result)?;
    *response.status_mut() = StatusCode::ACCEPTED;
    Ok(response)
}
