//! The stock's tables in SQLite or PostgreSQL.

mod dialect;
mod handle;
mod load;
mod past;
mod retention;
mod rows;
mod save;
mod schema;
mod store;
mod tables;
mod texts;

pub(crate) use self::{handle::SqlStore, schema::SCHEMA};
