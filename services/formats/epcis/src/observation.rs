//! The plainest kind of event: one tagged thing was observed at a business step.

use epc::Epc;
use serde_json::json;
use sha2::{Digest, Sha256};
use values::Timestamp;

use crate::{Event, event::uuid_of};

pub struct Observation<'a> {
    pub epc: &'a Epc,
    pub at: Timestamp,
    /// A word of the CBV, such as `arriving`.
    pub step: &'a str,
    /// URIs.
    pub read_point: Option<String>,
    pub business_location: Option<String>,
}

/// The event's id comes from the thing and the time, so it is the same whenever it is made.
impl From<Observation<'_>> for Event {
    fn from(Observation { epc, at, step, read_point, business_location }: Observation<'_>) -> Self {
        let name = epc.identity_uri().unwrap_or_else(|| epc.full_spelling());
        let id = Sha256::digest([epc.identity.key(), at.0.to_be_bytes().into()].concat());
        let place = |uri: String| json!({"id": uri});
        let fields = [
            ("type", Some("ObjectEvent".into())),
            ("eventID", Some(uuid_of(&id).urn().to_string().into())),
            ("eventTime", Some(at.to_string().into())),
            ("recordTime", Some(at.to_string().into())),
            ("eventTimeZoneOffset", Some("+00:00".into())),
            ("epcList", Some(vec![name].into())),
            ("action", Some("OBSERVE".into())),
            ("bizStep", Some(step.into())),
            ("readPoint", read_point.map(place)),
            ("bizLocation", business_location.map(place)),
        ];
        Self(fields.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect())
    }
}
