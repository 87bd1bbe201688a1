//! Applies the journal to a domain's [`Machine`], stores the result, and copies shards between nodes.
//!
//! A domain can write to the journal in three ways, all through a [`Service`]:
//!
//! - A **change** or a record's [`Write`] is never refused.
//! - A [`Command`] may be. The replicas of its shard decide it in the journal's order.
//! - An [`Intent`] is work that spans shards. It is journalled first, so that it is finished even if
//!   the node that began it is lost.
//!
//! A node applies entries in memory, and writes them behind in checkpoints. The journal is kept from
//! the last checkpoint on, so after a crash the node starts from there and applies the rest again.
//! Nothing here knows what a product, an item or an order is.

mod apply;
mod command;
mod commands;
mod copy;
mod driver;
mod entry;
mod holdings;
mod machine;
mod rebalance;
mod records;
mod replica;
mod service;
mod shared;
pub mod snapshot;
mod start;
mod transaction;
mod trimming;
mod verdicts;

pub use command::{Command, Commands, EveryNode, Scope, journalled};
pub use commands::engine_commands;
pub use entry::{Change, CommandEntry, Entry, EntryError, Write};
pub use machine::{Definitions, Held, Machine, ShardSnapshot, ShardTables, Unsaved};
pub use replica::Replica;
pub use service::{Exclusive, Intent, Rider, Service, Turn, WriteError};
pub use shared::SharedRecords;
pub use start::Start;
pub use transaction::ShardTxn;
