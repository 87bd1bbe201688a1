//! A node's database, in SQLite or PostgreSQL: a view of its shards, stored with the journal position
//! that it reflects.
//!
//! This crate keeps that position and the records, which are values under ordered keys. The domain
//! adds tables of its own, and writes them in the same [`Checkpoint`] through a [`Session`].

mod checkpoint;
mod database;
mod error;
mod postgres;
mod record;
mod record_table;
mod session;
mod sqlite;
mod table;

pub use checkpoint::{Checkpoint, Stored};
pub use database::{Claim, Database, Schema};
pub use error::{StoreError, StoreResult, valid};
pub use record::{Key, KeyRange, RecordPage, RecordQuery, RecordRow, RecordStore, ShardKey};
pub use record_table::{in_shards, select_records};
pub use session::{
    Mode, ROWS_PER_STATEMENT, Row, Session, Statement, System, Value, number, string,
};
pub use table::Table;
