//! The events of Zebra's IoT Connector: a fixed reader's single tags, a sled's batches, and what
//! they say of themselves.

use serde_json::Value;

use super::collected::{Collected, text};

/// The modes that report a tag as it comes into view, and not while it stays there.
const ONCE_ONLY_MODES: [&str; 3] = ["SIMPLE", "PORTAL", "CONVEYOR"];
/// A batch's time is read again for each of its tags.
const MAX_TIME_CHARS: usize = 64;

/// Tells whether the event is one of these.
pub(super) fn add(event: &Value, collected: &mut Collected<'_>) -> bool {
    let (kind, data) = (event["type"].as_str().unwrap_or_default(), &event["data"]);
    let at = text(&event["timestamp"]).map(|at| format!("{at:.MAX_TIME_CHARS$}"));
    let list = |name| data[name].as_array().into_iter().flatten();
    if data.get("idHex").is_some() {
        let repeats = !ONCE_ONLY_MODES.iter().any(|mode| mode.eq_ignore_ascii_case(kind));
        collected.part("repetition", repeats);
        add_tag(data, "idHex", at.as_deref(), collected);
    } else if data["tagData"].is_array() || data["barcodeData"].is_array() {
        // A sled's `EPC` is the whole bank, which starts with a checksum and a control word.
        list("tagData").for_each(|tag| add_tag(tag, "EPCid", at.as_deref(), collected));
        for _ in list("barcodeData") {
            collected.not_understood("a sled's barcode is no tag; send it to /v1/reads".into());
        }
    } else if kind == "heartbeat" || data["radio_control"].is_object() {
        add_heartbeat(&data["radio_control"], collected);
    } else if matches!(kind, "error" | "warning") {
        let message = data["message"].as_str().unwrap_or(kind).replace(char::is_control, " ");
        collected.warn(format!("it reports: {message:.300}"));
    } else {
        return matches!(kind, "gpi" | "gpo" | "firmwareUpdateProgress");
    }
    true
}

fn add_tag(tag: &Value, epc: &str, at: Option<&str>, collected: &mut Collected<'_>) {
    collected.tag(&[
        ("epc", text(&tag[epc])),
        ("at", at.map(Into::into)),
        ("antenna", text(&tag["antenna"])),
        ("rssi", text(&tag["peakRssi"])),
        ("tid", text(&tag["TID"])),
        ("user", text(&tag["USER"])),
    ]);
}

/// The reader's settings can leave out any field. It lists every port, also those without a cable.
fn add_heartbeat(radio: &Value, collected: &mut Collected<'_>) {
    let ports = |name: &str| {
        let fields = radio[name].as_object().into_iter().flatten();
        fields.filter_map(|(port, value)| Some((port.parse::<u16>().ok()?, value)))
    };
    if let Some(activity) = radio["radioActivity"].as_str() {
        collected.part("inventory", activity == "active");
    }
    let states = Vec::from_iter(ports("antennas").map(|(port, it)| (port, it == "connected")));
    let has_antenna = (!states.is_empty()).then(|| states.iter().any(|(_, works)| *works));
    let is_connected = radio["radioConnection"].as_str().map(|state| state == "connected");
    if let Some(works) = has_antenna.into_iter().chain(is_connected).min() {
        collected.part("radio", works);
    }
    states.into_iter().for_each(|(port, works)| collected.part(&format!("antenna {port}"), works));
    let have_read = ports("numTagReadsPerAntenna").filter(|(_, count)| count.as_u64() > Some(0));
    collected.events.ports_that_have_read.extend(have_read.map(|(port, _)| port));
}
