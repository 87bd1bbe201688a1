//! The log of who did what to which things.
//!
//! A line rides in the journal entry of its change, so there is no change without its line. Until
//! the request has ended, the line says that it was only begun.

mod entry;
mod line;
mod records;
mod search;
mod things;

pub use self::{
    entry::{AuditEntry, Deed, FieldChange, LineId, Progress, Thing},
    line::AuditLine,
    records::MAX_THINGS,
    search::AuditFilter,
};
