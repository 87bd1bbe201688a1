//! Attachments: photos, delivery notes and the like.
//!
//! The journal says which version of each is current, and so every node knows. A version's bytes never
//! change, so no copy can be out of date. They are with the key's successors on the ring and, in a
//! cluster, in the archive beside the snapshots, before the journal names them. Any further copy is a
//! cached one, which spreads by Adapnet's score.

mod attachment;
mod blobs;
mod error;
mod gather;
mod keeper;
mod message;
mod service;
mod spread;
mod upkeep;

pub use self::{
    attachment::{Attachment, InvalidName, Name},
    error::{AttachmentError, StartError},
    gather::gather,
    service::{Attachments, Fetched, MAX_MIB},
};
