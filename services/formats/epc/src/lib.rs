//! EPC tag encodings, GS1 keys and tag patterns, by GS1's Tag Data Standard (TDS) 1.x.
//!
//! An [`Epc`] is an [`Identity`], which names the thing, and a [`Form`], which is what else its
//! spelling revealed. Bits that no supported scheme explains in full are kept as a raw tag.
//! A [`Scan`] is any code as a scanner sends it, with its lot and expiry. This crate does no I/O.

mod barcode;
mod binary;
mod bits;
mod digits;
mod epc;
mod error;
mod field;
mod form;
mod gtin;
mod identity;
mod pattern;
mod raw;
mod scan;
mod scheme;
mod subject;
mod uri;

pub use barcode::{full_year, gs1_date, last_day};
pub use epc::Epc;
pub use error::{EpcError, excerpt};
pub use form::Form;
pub use gtin::{Gtin, is_scientific_notation};
pub use identity::{Identity, Serial};
pub use pattern::{Class, Clause, Filter, Pattern, PatternSet};
pub use scan::{Doubt, Scan, without_symbology};
pub use scheme::Scheme;
pub use subject::Subject;
