//! The journal, the member log and the archive as JetStream streams, and the bus as NATS messages.
//!
//! Every subject but the object store's has the cluster's id in it. So if NATS is emptied and used
//! for a new cluster, a node of the old one can neither write to its logs nor be asked by it.

mod archive;
mod bus;
mod connection;
mod follow;
mod gauge;
mod head;
mod journal;
mod members;
mod quota;
mod room;
mod streams;

use std::fmt::Display;

pub use self::{
    archive::NatsArchive,
    bus::NatsBus,
    connection::{Nats, NatsError, NatsOptions},
    head::Mark,
    journal::NatsJournal,
    streams::Origin,
};
use crate::JournalError;

fn unavailable(cause: impl Display) -> JournalError {
    JournalError::Unavailable(format!("NATS: {cause}"))
}
