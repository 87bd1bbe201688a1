//! EPCIS, as the captured events grow.

use std::{cell::Cell, ops::Range};

use anyhow::{Result, ensure};
use chrono::{TimeDelta, Utc};
use reqwest::Method;
use serde_json::{Value, json};

use super::times::{MAX_ITEMS, Times};
use crate::{server::Server, tags::sgtin};

const EPCS_PER_EVENT: u32 = 50;
const EVENTS_PER_DOCUMENT: u32 = 200;
/// With a million items, so many events have an extension of this size.
const LARGE_EVENTS: u32 = 70;
const EXTENSION_BYTES: usize = 3_000_000;

fn event(number: u32, serials: Range<u32>) -> Value {
    let time = Utc::now() - TimeDelta::days(1) + TimeDelta::seconds(number.into());
    json!({
        "type": "ObjectEvent",
        "eventTime": time.to_rfc3339(),
        "eventTimeZoneOffset": "+00:00",
        "action": "OBSERVE",
        "epcList": Vec::from_iter(serials.map(|serial| sgtin(1, serial))),
    })
}

async fn send(server: &Server, events: Vec<Value>) -> Result<()> {
    let document = json!({
        "@context": [{"acme": "https://acme.example/ns/"}],
        "type": "EPCISDocument",
        "epcisBody": {"eventList": events},
    });
    let job = server.answer(Method::POST, "/epcis/capture", document.to_string()).await?;
    ensure!(job["captured"] == events.len(), "not all events were captured: {job}");
    Ok(())
}

pub async fn pages(server: &Server, items: u32, times: &mut Times) -> Result<()> {
    let count = (items * LARGE_EVENTS).div_ceil(MAX_ITEMS);
    for number in 0..count {
        let mut event = event(number, number..number + 1);
        event["acme:samples"] = vec![0; EXTENSION_BYTES / "0,".len()].into();
        send(server, vec![event]).await?;
    }
    let page = async || server.time("/epcis/events?perPage=1").await.map(drop);
    times.best("a page of one large event", (count, "events"), page).await
}

pub async fn capture(server: &Server, epcs: u32, times: &mut Times) -> Result<()> {
    let numbers = Vec::from_iter(0..epcs / EPCS_PER_EVENT);
    for some in numbers.chunks(EVENTS_PER_DOCUMENT as usize) {
        let events =
            some.iter().map(|it| event(*it, it * EPCS_PER_EVENT..(it + 1) * EPCS_PER_EVENT));
        send(server, events.collect()).await?;
    }
    server.wait_until_stored(1).await?;
    let serial = Cell::new(epcs);
    let one_more = async || {
        let first = serial.replace(serial.get() + EVENTS_PER_DOCUMENT);
        let events = (0..EVENTS_PER_DOCUMENT).map(|it| event(it, first + it..first + it + 1));
        send(server, events.collect()).await
    };
    times.best("capturing 200 events", (epcs, "EPCs"), one_more).await
}
