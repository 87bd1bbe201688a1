//! The embedded journal, and the one way in which Stockmesh opens a SQLite file.

mod database;
mod journal;
mod writer;

pub use database::{Database, OpenError, SMALL_PAGES};
pub use journal::SqliteJournal;
