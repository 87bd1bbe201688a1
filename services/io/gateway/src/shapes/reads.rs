//! Shapes that only describe bodies and parameters, which `intake` reads.
#![expect(dead_code)]

use utoipa::{IntoParams, ToSchema};

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct TimeParams {
    /// The time of rows that have none. Without it, they get the time of their arrival.
    at: Option<String>,
    /// The zone of times that name none, such as `Europe/Paris`.
    timezone: Option<String>,
    /// `dmy` or `mdy`, for dates such as `01/02/2026`.
    dates: Option<String>,
}

#[derive(ToSchema)]
#[schema(example = json!({"reads": [{"epc": "3034257BF40C0E4000000007", "location": "paris/hall-2"}]}))]
pub(crate) struct ReadBatch {
    reads: Vec<Read>,
}

#[derive(ToSchema)]
pub(crate) struct Read {
    /// Hex, a pure identity, tag or raw URI, or a GS1 barcode as a scanner sends it.
    epc: String,
    location: Option<String>,
    /// RFC 3339, and at most five minutes ahead. Now, if it is left out.
    at: Option<String>,
    /// A defined reader.
    reader: Option<String>,
    antenna: Option<u16>,
    rssi: Option<f64>,
    /// The chip's serial number, in hex.
    tid: Option<String>,
    /// User memory, in hex.
    user: Option<String>,
    /// A barcode in `epc` may give this too, and the expiry.
    lot: Option<String>,
    expires: Option<String>,
}

#[derive(ToSchema)]
#[schema(example = json!({"departures": [{"epc": "3034257BF40C0E4000000007", "reason": "sold"}]}))]
pub(crate) struct DepartureBatch {
    departures: Vec<Departure>,
}

#[derive(ToSchema)]
pub(crate) struct Departure {
    epc: String,
    at: Option<String>,
    reason: Option<String>,
    lot: Option<String>,
    expires: Option<String>,
}
