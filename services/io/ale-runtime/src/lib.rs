//! Runs ALE, as what the standard calls the filtering and collection layer. It keeps the
//! definitions in the journal, drives the `ale` engine by the clock, makes reports from live reads
//! and from the stock, and delivers them. It knows nothing of SOAP or REST.
//!
//! In a cluster every node has the definitions, and the ring gives each ECSpec to one of them.

mod api;
mod applied;
mod budget;
mod change;
mod clock;
mod collector;
mod delivery;
mod documents;
mod error;
mod feeds;
mod follow;
mod forward;
mod inventory;
mod live;
mod memory;
mod message;
mod peers;
mod reporter;
mod stock_watch;
mod workload;

pub use self::{
    api::{DocumentError, Polled, SpecStatus},
    collector::Collector,
    delivery::SubscriberStatus,
    error::{AleResult, StartError},
    memory::Share,
};
