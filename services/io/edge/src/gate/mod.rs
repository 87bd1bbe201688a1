//! A running edge.

mod edge;
mod folder;
mod gauge;
mod neighbours;
mod remote;
mod state;
mod take;
mod uplink;

pub use self::{
    edge::{Edge, Options},
    folder::StartError,
    neighbours::Peer,
    remote::Remote,
    take::Custody,
};
