//! Edge gateways, which lose no read while the service is away.
//!
//! An [`Edge`] packs reads into batches, and has each in its spool before it answers. One that the
//! service does not take at once is copied from donor to donor, and any holder delivers it later.
//! At the service, the [`Edges`] takes each batch once, and gives the receipts that free it.
//!
//! An edge believes a receipt only from an address that it was configured with. It gives up a spare
//! copy only while an earlier one is known to exist, so the first copy that is left is never dropped.

mod batch;
mod gate;
mod ids;
mod receiver;
mod setup;
mod spool;
mod wire;

pub use self::{
    gate::{Custody, Edge, Options, Peer, Remote, StartError},
    receiver::{Edges, KnownEdge},
    wire::{EdgeStatus, MEDIA_TYPE, MessageError},
};
