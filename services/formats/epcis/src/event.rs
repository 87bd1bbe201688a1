use serde_json::Value;
use sha2::{Digest, Sha256};
use uuid::{Builder, Uuid};
use values::{InvalidValue, Timestamp};

use crate::check::{Object, check_event};

pub(crate) const ANY_OBJECT: &[&str] =
    &["parentID", "epcList", "childEPCs", "inputEPCList", "outputEPCList"];

/// A valid event of any type.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event(pub(crate) Object);

impl Event {
    /// A repository sets the record time, so the sender's is dropped.
    pub(crate) fn check(mut event: Object) -> Result<Self, InvalidValue> {
        event.shift_remove("recordTime");
        event.get_mut("eventID").into_iter().for_each(spell_id);
        let corrections =
            event.get_mut("errorDeclaration").and_then(|it| it.get_mut("correctiveEventIDs"));
        corrections.and_then(Value::as_array_mut).into_iter().flatten().for_each(spell_id);
        check_event(&mut event).map(|()| Self(event))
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
        if !self.0.contains_key("eventID") {
            let id = self.digest_of_claims().urn().to_string();
            self.0.insert("eventID".into(), id.into());
        }
        self.0.insert("recordTime".into(), now.to_string().into());
        self.digest("")
    }

    /// The id that version 0.1.0 made up for it, from its very spelling. `None` if it has an id.
    pub fn released_id(&self) -> Option<String> {
        (!self.0.contains_key("eventID")).then(|| self.digest("errorDeclaration").urn().to_string())
    }

    pub fn set_id(&mut self, id: String) {
        self.0.insert("eventID".into(), id.into());
    }

    /// The same for an event and for the declaration that it was wrong, however each is spelt.
    pub fn digest_of_claims(&self) -> Uuid {
        let mut content = self.claims();
        content.insert("eventTime".into(), self.time().0.into());
        digest_of(content)
    }

    /// The same, whatever its time.
    pub fn digest_of_timeless_claims(&self) -> Uuid {
        digest_of(self.claims())
    }

    /// With lists in order and numbers in one form.
    fn claims(&self) -> Object {
        let apart =
            ["@context", "recordTime", "errorDeclaration", "eventTime", "eventTimeZoneOffset"];
        let mut content = self.0.clone();
        content.retain(|name, value| {
            spell_numbers(value);
            value.sort_all_objects();
            if let Value::Array(list) = value {
                list.sort_by_cached_key(Value::to_string);
            }
            !apart.contains(&&**name) && value.as_array().is_none_or(|list| !list.is_empty())
        });
        content
    }

    /// Of the event as it is spelt, whatever document it came in.
    fn digest(&self, without: &str) -> Uuid {
        let mut content = self.0.clone();
        content.retain(|name, _| !["@context", "recordTime", without].contains(&&**name));
        digest_of(content)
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

    /// Its business transactions, each after its type, which may be empty.
    pub fn transactions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.list("bizTransactionList").filter_map(|it| {
            Some((it["type"].as_str().unwrap_or_default(), it["bizTransaction"].as_str()?))
        })
    }

    /// Everything that it is about, one by one.
    pub fn objects(&self) -> impl Iterator<Item = &str> {
        ANY_OBJECT.iter().flat_map(|field| self.uris(field))
    }

    /// Empty until it has been recorded, if its sender gave it none.
    pub fn id(&self) -> &str {
        self.text("eventID").unwrap_or_default()
    }

    pub fn time(&self) -> Timestamp {
        self.text("eventTime").and_then(|time| time.parse().ok()).unwrap_or(Timestamp::NEVER)
    }

    pub(crate) fn has(&self, list: &str) -> bool {
        self.list(list).next().is_some()
    }

    pub(crate) fn list(&self, field: &str) -> impl Iterator<Item = &Value> + use<'_> {
        self.0.get(field).and_then(Value::as_array).into_iter().flatten()
    }
}

fn digest_of(content: Object) -> Uuid {
    let mut content = Value::from(content);
    content.sort_all_objects();
    uuid_of(&Sha256::digest(content.to_string()))
}

/// 10.0 is 10.
fn spell_numbers(value: &mut Value) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(spell_numbers),
        Value::Object(all) => all.values_mut().for_each(spell_numbers),
        _ => {
            let is_whole = |it: &f64| value.is_f64() && (*it as i64) as f64 == *it;
            if let Some(whole) = value.as_f64().filter(is_whole) {
                *value = (whole as i64).into();
            }
        }
    }
}

/// Many senders leave out what makes a UUID a URI.
fn spell_id(id: &mut Value) {
    let bare = id.as_str().filter(|text| !text.contains(':'));
    if let Some(uuid) = bare.and_then(|text| Uuid::try_parse(text).ok()) {
        *id = uuid.urn().to_string().into();
    }
}

pub(crate) fn uuid_of(hash: &[u8]) -> Uuid {
    Builder::from_custom_bytes(hash.first_chunk().copied().unwrap_or_default()).into_uuid()
}
