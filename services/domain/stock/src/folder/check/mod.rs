//! Holds each node's tallies against its items, and the copies of each shard against each other.

mod across;
mod compare;
mod service;

pub use self::{compare::Checked, service::check_service};
