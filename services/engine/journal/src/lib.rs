//! What joins nodes into a cluster: the [`Journal`] with its member log, the [`Archive`] of
//! snapshots, and the [`Bus`].
//!
//! All three are seams. One process has a journal in SQLite and a [`LocalBus`]; a cluster has them
//! on NATS. None of them knows what an entry, a snapshot or a message means.

mod archive;
mod bus;
mod journal;
mod migrations;
pub mod nats;
pub mod sqlite;
pub mod wire;

pub use archive::{Archive, Revision};
pub use bus::{Bus, Handler, LocalBus, Unreachable};
pub use journal::{
    Extent, Fullness, Journal, JournalEntry, JournalError, MAX_ENTRY_BYTES, Position,
};
pub use migrations::migrator;
