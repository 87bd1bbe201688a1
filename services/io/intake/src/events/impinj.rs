//! The events of Impinj's IoT device interface, as an R700 sends them.

use std::borrow::Cow;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde_json::Value;

use super::collected::{Collected, text};

/// Those that tell nothing of tags, or of whether the reader can see any.
const HARMLESS: [&str; 3] = ["antennaActivationEvent", "diagnosticEvent", "gpiTransitionEvent"];

/// Tells whether the event is one of these.
pub(super) fn add(event: &Value, collected: &mut Collected<'_>) -> bool {
    let antenna = |event: &Value| {
        let port = event["antennaPort"].as_u64().and_then(|port| u16::try_from(port).ok());
        port.map_or("radio".into(), |port| format!("antenna {port}"))
    };
    if let Some(tag) = event.get("tagInventoryEvent") {
        let rssi =
            tag["peakRssiCdbm"].as_f64().map(|hundredths| (hundredths / 100.0).to_string().into());
        collected.part("inventory", true);
        collected.tag(&[
            ("epc", text(&tag["epcHex"]).or_else(|| base64_as_hex(&tag["epc"]))),
            // `timestamp` is only when the event was queued.
            ("at", text(&tag["lastSeenTime"]).or_else(|| text(&event["timestamp"]))),
            ("antenna", text(&tag["antennaPort"])),
            ("rssi", rssi),
            ("tid", text(&tag["tidHex"]).or_else(|| base64_as_hex(&tag["tid"]))),
        ]);
    } else if let Some(status) = event["inventoryStatusEvent"].as_object() {
        // The field's name differs by firmware. An armed reader is only waiting for its trigger.
        for state in status.values().filter_map(Value::as_str) {
            if matches!(state, "running" | "idle" | "armed") {
                collected.part("inventory", state == "running");
            }
        }
    } else if event.get("inventoryTerminatedEvent").is_some() {
        collected.part("inventory", false);
    } else if let Some(connected) = event.get("antennaConnectedEvent") {
        collected.part(&antenna(connected), true);
    } else if let Some(disconnected) = event.get("antennaDisconnectedEvent") {
        collected.part(&antenna(disconnected), false);
    } else if let Some(overflow) = event.get("overflowEvent") {
        let lost =
            overflow["eventsPurged"].as_u64().map_or("some".into(), |count| count.to_string());
        collected.events.has_lost_reads = true;
        collected.warn(format!("its buffer overflowed, and it lost {lost} events"));
    } else {
        return HARMLESS.iter().any(|name| event.get(name).is_some());
    }
    true
}

fn base64_as_hex(value: &Value) -> Option<Cow<'_, str>> {
    let text = value.as_str()?;
    let bytes = BASE64_URL_SAFE_NO_PAD.decode(text.trim_end_matches('='));
    Some(bytes.map_or(text.into(), |bytes| hex::encode(bytes).into()))
}
