use serde_json::{Deserializer, Value};

use super::{
    Size,
    collected::{Collected, text, unrecognised},
    impinj,
    size::unreadable_json,
    zebra,
};
use crate::IntakeError;

/// A message that has only these is a sign of life.
const ENVELOPE: [&str; 7] = [
    "timestamp",
    "hostname",
    "readerName",
    "reader_name",
    "macAddress",
    "mac_address",
    "isHeartBeat",
];
/// A message with one of these, or of those, is some reader's event.
const CONTENT: [&str; 3] = ["eventType", "type", "data"];

/// One object, a list of them, or one on each line.
pub(super) fn read(text: &str, collected: &mut Collected<'_>) -> Result<(), IntakeError> {
    Size::of_json(text)?.check()?;
    for value in Deserializer::from_str(text).into_iter::<Value>() {
        let value = value.map_err(unreadable_json)?;
        if !add(&value, collected) {
            // A reader would send a message that is refused again for ever.
            let is_readers = ENVELOPE.iter().chain(&CONTENT).any(|key| value.get(key).is_some());
            is_readers.then_some(()).ok_or_else(unrecognised)?;
            collected.not_understood(describe(&value));
        }
    }
    Ok(())
}

/// Tells whether it was understood.
fn add(event: &Value, collected: &mut Collected<'_>) -> bool {
    if let Some(events) =
        [event, &event["tag_reads"], &event["reads"]].into_iter().find_map(Value::as_array)
    {
        for event in events {
            if !add(event, collected) {
                collected.not_understood(describe(event));
            }
        }
        return true;
    }
    let before = collected.count;
    let is_understood = impinj::add(event, collected)
        || add_plain(event, collected)
        || zebra::add(event, collected);
    // An event that is no tag has a number too.
    collected.count = collected.count.max(before + u64::from(is_understood));
    is_understood
}

/// Speedway Connect's, and those with our own names.
fn add_plain(event: &Value, collected: &mut Collected<'_>) -> bool {
    let Some(fields) = event.as_object() else { return false };
    let is_heartbeat = event["isHeartBeat"] == true;
    if is_heartbeat || !fields.contains_key("epc") {
        return is_heartbeat || fields.keys().all(|key| ENVELOPE.contains(&key.as_str()));
    }
    let first = |names: &[&str]| names.iter().find_map(|name| text(&event[name]));
    collected.tag(&[
        ("epc", first(&["epc"])),
        ("at", first(&["firstSeenTimestamp", "at"])),
        ("antenna", first(&["antennaPort", "antenna"])),
        ("rssi", first(&["peakRssi", "rssi"])),
        ("tid", first(&["tid"])),
        ("user", first(&["user"])),
        ("lot", first(&["lot"])),
        ("expires", first(&["expires"])),
    ]);
    true
}

/// Enough of an event for its operator to look it up.
fn describe(event: &Value) -> String {
    let kind = ["type", "eventType"].into_iter().find_map(|key| event[key].as_str());
    let mut keys = event.as_object().into_iter().flat_map(|fields| fields.keys());
    match (kind, keys.find(|key| !ENVELOPE.contains(&key.as_str()))) {
        (Some(kind), _) => format!("an event of the type {} is not understood", epc::excerpt(kind)),
        (_, Some(key)) => format!("an event with {} is not understood", epc::excerpt(key)),
        _ => "an event is not an object".into(),
    }
}
