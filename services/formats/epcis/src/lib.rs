//! GS1's EPCIS 2.0: events, the documents that carry them, and the query that selects them.
//!
//! An [`Event`] is JSON-LD that the standard's JSON Schema accepts, however it came. One table of
//! [`shape`]s checks events, reads them from XML and writes them as XML, and
//! another says what they [mean](Meaning) for stock. This crate does no I/O.

mod check;
mod document;
mod effect;
mod errors;
mod event;
mod from_xml;
mod goods;
mod meaning;
mod observation;
mod query;
mod shape;
mod to_xml;
mod vocabulary;

pub use check::is_uri;
pub use document::{Events, UnreadableDocument, read_document, results_json, results_xml};
pub use effect::Effect;
pub use errors::declared_wrong;
pub use event::Event;
pub use goods::Quantity;
pub use meaning::{Flow, Meaning, Repacking};
pub use observation::Observation;
pub use query::{Observed, Order, Query, canonical};
