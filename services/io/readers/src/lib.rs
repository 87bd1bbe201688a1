//! The way in for reads, and the connections to readers and sensors.
//!
//! However reads come, by HTTP, LLRP, MQTT or an edge, they are parsed into an [`Incoming`] and
//! given to [`Readers::ingest`]. From there they flow one way:
//!
//! ```text
//! Incoming ─┬─ reads that name a place, departures ───────────► journal
//!           └─ a live reader's reads ─┬─ open stocktakes ─────► journal
//!                                     ├─ Locating, by site ───► journal
//!                                     └─ ALE's event cycles
//! ```
//!
//! ALE gets every live read. The journal gets only the arrivals, moves and departures that the
//! [`Locator`] finds in them, and a last-seen time now and then.
//!
//! In a cluster the ring gives each connection to one node, and each site's locating to one. An edge
//! has the same [`Reception`] and [`Links`], with a [`Sink`] of its own.

mod broker;
mod definition;
mod disconnected;
mod health;
mod incoming;
mod ingest;
mod links;
mod locating;
mod message;
mod notes;
mod part;
mod peers;
mod read;
mod reception;
mod sensors;
mod service;
mod simulator;
mod supervise;

pub use broker::Broker;
pub use definition::{Definition, InvalidDefinition};
pub use health::ReaderStatus;
pub use incoming::{HeldRead, Incoming, Replay};
pub use links::{Link, Links, Sink};
pub use locating::{Locating, Locator, SightingJournal};
pub use notes::Notes;
pub use read::{LiveRead, Spot};
pub use reception::{Reception, Statuses, is_plausible};
pub use service::Readers;
pub use simulator::{Simulation, Walk};
