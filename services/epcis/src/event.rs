use epc::{Epc, Gtin, Pattern};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use stock::{Movement, MovementKind, Path, Timestamp};
use uuid::{Builder, Uuid};

use crate::check::{Object, check_event};

pub(crate) const ANY_OBJECT: &[&str] =
    &["parentID", "epcList", "childEPCs", "inputEPCList", "outputEPCList"];
/// The dispositions of what is no longer stock, wherever it is.
const ENDS: [&str; 5] = ["destroyed", "dispensed", "disposed", "retail_sold", "stolen"];
/// The steps after which it has gone, unless the event says where it is.
const LEAVINGS: [&str; 5] = ["departing", "destroying", "dispensing", "retail_selling", "shipping"];
/// UN/CEFACT's codes for each, piece and one.
const PIECES: [&str; 3] = ["EA", "H87", "C62"];

/// A valid event of any type.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event(pub(crate) Object);

/// What an event says of where its objects are from then on. A place is a URI.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Whereabouts<'a> {
    At(&'a str),
    Gone,
    /// Only where they were read.
    ReadAt(&'a str),
    Unknown,
}

impl Event {
    /// A repository sets the record time, so the sender's is dropped.
    pub(crate) fn check(mut event: Object) -> Result<Self, String> {
        event.shift_remove("recordTime");
        check_event(&mut event).map(|()| Self(event))
    }

    /// One of our own arrivals, moves and departures.
    pub fn of_movement(epc: &Epc, movement: &Movement, uri_of: impl Fn(&Path) -> String) -> Self {
        let name = epc.identity_uri().unwrap_or_else(|| epc.full_spelling());
        let id = Sha256::digest([epc.identity.key(), movement.at.0.to_be_bytes().into()].concat());
        let place = |place: &Option<Path>| place.as_ref().map(|place| json!({"id": uri_of(place)}));
        let fields = [
            ("type", Some("ObjectEvent".into())),
            ("eventID", Some(uuid_of(&id).urn().to_string().into())),
            ("eventTime", Some(movement.at.to_string().into())),
            ("recordTime", Some(movement.at.to_string().into())),
            ("eventTimeZoneOffset", Some("+00:00".into())),
            ("epcList", Some(vec![name].into())),
            ("action", Some("OBSERVE".into())),
            ("bizStep", Some(step_of(movement.kind()).into())),
            ("readPoint", place(&movement.to).or(place(&movement.from))),
            ("bizLocation", place(&movement.to)),
        ];
        Self(fields.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect())
    }

    /// From what [`Self::to_bytes`] gave.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        serde_json::from_slice(bytes).ok().map(Self)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(&self.0).unwrap_or_default()
    }

    /// Gives it its record time, and an id if it has none. What it returns is the same whenever the
    /// same event is captured.
    pub fn record(&mut self, now: Timestamp) -> Uuid {
        let id = self.digest().urn().to_string();
        self.0.entry("eventID").or_insert(id.into());
        self.0.insert("recordTime".into(), now.to_string().into());
        self.digest()
    }

    /// Of the event itself, whatever document it came in.
    fn digest(&self) -> Uuid {
        let mut content = self.0.clone();
        content.retain(|name, _| !matches!(&**name, "@context" | "recordTime"));
        let mut content = Value::from(content);
        content.sort_all_objects();
        uuid_of(&Sha256::digest(content.to_string()))
    }

    pub fn text(&self, field: &str) -> Option<&str> {
        let value = self.0.get(field)?;
        value.get("id").unwrap_or(value).as_str()
    }

    /// A field's one URI, or those of its list.
    pub fn uris(&self, field: &str) -> impl Iterator<Item = &str> + use<'_> {
        let listed =
            self.list(field).filter_map(|it| it.get("bizTransaction").unwrap_or(it).as_str());
        self.text(field).into_iter().chain(listed)
    }

    /// Everything that it is about, one by one.
    pub fn objects(&self) -> impl Iterator<Item = &str> {
        ANY_OBJECT.iter().flat_map(|field| self.uris(field))
    }

    /// The whole numbers of products in its `quantityList`; `None` for what is weighed,
    /// measured or packed.
    pub fn quantities(&self) -> impl Iterator<Item = Option<(Gtin, u64)>> {
        self.list("quantityList")
            .map(|element| {
                let count =
                    element["quantity"].as_f64().filter(|it| *it >= 1.0 && it.fract() == 0.0)?;
                let product = product_of(element["epcClass"].as_str()?)?;
                let is_counted = element["uom"].as_str().is_none_or(|unit| PIECES.contains(&unit));
                is_counted.then_some((product, count as u64))
            })
            // Only tagged things can travel in a container.
            .chain(self.list("childQuantityList").map(|_| None))
    }

    pub fn time(&self) -> Timestamp {
        self.text("eventTime").and_then(|time| time.parse().ok()).unwrap_or(Timestamp::NEVER)
    }

    /// Whether it only declares that an earlier event was wrong.
    pub fn is_retraction(&self) -> bool {
        self.0.contains_key("errorDeclaration")
    }

    pub fn whereabouts(&self) -> Whereabouts<'_> {
        let is = |field, words: &[&str]| self.text(field).is_some_and(|it| words.contains(&it));
        if is("type", &["ObjectEvent"]) && is("action", &["DELETE"]) || is("disposition", &ENDS) {
            return Whereabouts::Gone;
        }
        match (self.text("bizLocation"), self.text("readPoint")) {
            (Some(place), _) => Whereabouts::At(place),
            _ if is("bizStep", &LEAVINGS) || is("disposition", &["in_transit"]) => {
                Whereabouts::Gone
            }
            (_, Some(place)) => Whereabouts::ReadAt(place),
            _ => Whereabouts::Unknown,
        }
    }

    fn list(&self, field: &str) -> impl Iterator<Item = &Value> + use<'_> {
        self.0.get(field).and_then(Value::as_array).into_iter().flatten()
    }
}

pub(crate) fn step_of(kind: MovementKind) -> &'static str {
    match kind {
        MovementKind::Arrived => "arriving",
        MovementKind::Moved => "storing",
        MovementKind::Departed => "departing",
    }
}

fn uuid_of(hash: &[u8]) -> Uuid {
    Builder::from_custom_bytes(hash.first_chunk().copied().unwrap_or_default()).into_uuid()
}

/// From a pattern for all serials, a lot's class, or a Digital Link.
fn product_of(class: &str) -> Option<Gtin> {
    if let Some(lot) = class.strip_prefix("urn:epc:class:lgtin:") {
        let mut parts = lot.split('.');
        return product_of(&format!("urn:epc:idpat:sgtin:{}.{}.*", parts.next()?, parts.next()?));
    }
    match class.split_once("/01/") {
        Some((_, rest)) => rest.split(['/', '?']).next()?.parse().ok(),
        None => class.parse::<Pattern>().ok()?.gtin(),
    }
}
