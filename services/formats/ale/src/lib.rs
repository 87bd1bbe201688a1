//! ALE 1.1 (EPCglobal's Application Level Events): specs, logical readers, tag memory, event
//! cycles, reports, and their XML. Section numbers are those of the standard's Part I.
//!
//! It is lenient in what it reads and strict in what it writes. This crate does no I/O: the
//! [`Engine`] is fed reads, requests and the time, and returns the cycles that have ended.

mod document;
mod engine;
mod exception;
mod field;
mod grammar;
mod key;
mod reader;
mod report;
mod spec;
mod tag;

pub use document::{Document, declare_namespaces};
pub use engine::{CycleId, Ended, Engine, Initiation, Now, State, Termination};
pub use exception::{AleError, Exception};
pub use field::{Banks, FixedFields, MemorySpec};
pub use key::{Key, TagSet};
pub use reader::{LLRP_PORT, LogicalReaders, ReaderSpec, STOCK_READER};
pub use report::{PriceLine, Report, ReportBuilder, ReportHistory, Reports};
pub use spec::{Boundary, Output, ReportSet, ReportSpec, Signal, Spec, Trigger};
pub use tag::Tag;

pub const STANDARD_VERSION: &str = "1.1";
