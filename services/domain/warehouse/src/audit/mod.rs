//! The log of who changed what.

mod entry;
mod log;

pub use self::entry::AuditEntry;
pub(crate) use self::entry::Unlogged;
