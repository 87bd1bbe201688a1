//! Every document that the service sends out: ALE's reports, and the notices of alerts and triggers.
//!
//! It never calls a link-local address, follows no redirect, and writes files only within one
//! folder. Each call is a single attempt; queues and retries belong to the caller.

mod address;
mod client;
mod sender;
mod target;

pub use notices::{InvalidUrl, Undelivered};

pub use self::{
    address::addresses,
    client::{SetupError, http_client, root_cause},
    sender::Webhooks,
    target::Target,
};
