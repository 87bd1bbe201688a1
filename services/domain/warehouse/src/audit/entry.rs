//! What a line of the log says.

use epc::{Epc, Gtin};
use serde::{Deserialize, Serialize};
use stock::{Key, Path, Timestamp};
use uuid::Uuid;

/// It starts with its time, and so sorts by that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LineId(pub Uuid);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AuditEntry {
    pub at: Timestamp,
    /// The token's name.
    pub by: Option<String>,
    pub method: String,
    /// With its query.
    pub path: String,
    pub detail: Option<String>,
    /// How many rows it took in, if it was a bulk write.
    pub rows: Option<u64>,
    /// How many such requests it stands for.
    pub requests: u64,
    /// Version 0.1.0 wrote none of the fields from here on.
    #[serde(default)]
    pub id: Option<LineId>,
    #[serde(default)]
    pub progress: Progress,
    /// Its `things` are only the first few.
    #[serde(default)]
    pub deed: Deed,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Progress {
    /// Its request was cut short, or is still running.
    Begun,
    #[default]
    Done,
    /// It changed nothing, and is not listed.
    Refused,
}

/// What a request did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Deed {
    /// A sentence without its author, as in `packed {things} in {subject}`.
    pub action: String,
    pub subject: Option<Thing>,
    pub things: Vec<Thing>,
    /// Of all of them, listed or not.
    pub thing_count: u64,
}

/// Something that was changed, and how.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Thing {
    /// In plain words, such as `item` or `reorder point`.
    pub kind: String,
    pub id: String,
    /// The time of the movement that an item made.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Timestamp>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<FieldChange>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FieldChange {
    pub field: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl LineId {
    pub(super) fn new(at: Timestamp) -> Self {
        let mut bytes = Uuid::new_v4().into_bytes();
        bytes[..8].copy_from_slice(&Key::default().and_time(at).0);
        Self(Uuid::from_bytes(bytes))
    }
}

impl AuditEntry {
    /// For a request that begins now.
    pub fn new(by: Option<String>, method: String, path: String, deed: Deed) -> Self {
        let (at, progress) = (Timestamp::now(), Progress::Begun);
        Self {
            at,
            by,
            method,
            path,
            detail: None,
            rows: None,
            requests: 1,
            id: None,
            progress,
            deed,
        }
    }
}

impl Deed {
    pub fn new(action: &str, subject: Option<Thing>, things: Vec<Thing>) -> Self {
        Self { action: action.into(), subject, thing_count: things.len() as u64, things }
    }
}

impl Thing {
    pub const ITEM: &str = "item";
    pub const PRODUCT: &str = "product";
    pub const LOCATION: &str = "location";

    pub fn new(kind: &str, id: impl ToString) -> Self {
        Self { kind: kind.into(), id: id.to_string(), at: None, changes: Vec::new() }
    }

    /// Notes a field, unless it stays as it was.
    pub fn with(
        mut self,
        field: &str,
        old: Option<impl ToString>,
        new: Option<impl ToString>,
    ) -> Self {
        let (old, new) = (old.map(|it| it.to_string()), new.map(|it| it.to_string()));
        self.changes.extend((old != new).then(|| FieldChange { field: field.into(), old, new }));
        self
    }

    /// Notes a field that had no value before.
    pub fn given(self, field: &str, value: Option<impl ToString>) -> Self {
        self.with(field, None::<&str>, value)
    }

    /// The same for every spelling of it. A product's also finds its reorder points.
    pub(super) fn name(&self) -> Vec<u8> {
        let id = &self.id;
        let (kind, own) = match self.kind.as_str() {
            Self::ITEM | "container" => {
                (Self::ITEM, id.parse().ok().map(|it: Epc| it.identity.key()))
            }
            Self::PRODUCT | "reorder point" => {
                (Self::PRODUCT, id.parse().ok().map(|it: Gtin| it.to_string().into()))
            }
            Self::LOCATION | "site" => {
                (Self::LOCATION, id.parse().ok().map(|it: Path| it.to_string().into()))
            }
            other => (other, None),
        };
        [kind.as_bytes(), b":", own.as_deref().unwrap_or(id.as_bytes())].concat()
    }
}
