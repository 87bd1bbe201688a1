//! Live readers: their connections, and the choice of where each tag is.
//!
//! However a reader's reads come, by LLRP, MQTT or HTTP, they pass through [`Readers`]. All of
//! them go to ALE. The journal gets only the arrivals, moves and departures that the
//! [`Locator`] finds in them, and a last-seen time now and then.
//!
//! In a cluster the ring gives each connection to one node, and each site's locating to one. An edge
//! has the same [`Reception`] and [`Links`], with a [`Sink`] of its own.

mod broker;
mod definition;
mod health;
mod hub;
mod link;
mod liveness;
mod llrp_link;
mod locate;
mod locating;
mod mqtt_link;
mod notes;
mod part;
mod peers;
mod reception;
mod replay;
mod simulator;
mod supervise;

pub use broker::{Broker, Heard, Subscription};
pub use definition::Definition;
pub use health::Status;
pub use hub::{Listener, Readers};
pub use link::{Link, Links, Sink};
pub use locate::{LiveRead, Locator, Spot};
pub use notes::Notes;
pub use reception::{Reception, Statuses, is_plausible};
pub use replay::{HeldRead, Replay};
pub use simulator::{Simulation, Walk};
