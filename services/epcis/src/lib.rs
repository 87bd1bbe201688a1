//! GS1's EPCIS 2.0: events, the documents that carry them, and the query that selects them.
//!
//! An [`Event`] is JSON-LD that the standard's JSON Schema accepts, however it came. One table of
//! [`shape`]s checks events, reads them from XML and writes them as XML. This crate does no I/O.

mod check;
mod document;
mod event;
mod from_xml;
mod query;
mod shape;
mod to_xml;
mod vocabulary;

pub use check::is_uri;
pub use document::{read_document, results_json, results_xml};
pub use event::{Event, Whereabouts};
pub use query::{Query, canonical};
