//! What journal entries do to a node's memory, and what the next checkpoint must then store.

mod definitions;
mod items;
mod shard_tables;
mod tables;

pub use self::{
    definitions::DefinitionsWriter,
    tables::{TableRows, TablesWriter},
};
