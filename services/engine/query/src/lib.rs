//! Routes a [`Query`] to one replica of each shard that it concerns, and merges their answers on the
//! way back.
//!
//! An answer either reflects the journal up to the position that was asked for, in every one of those
//! shards, or says that it is not complete. What a query means is the domain's.

mod query;
mod registry;
mod relay;
mod remote;
mod route;
mod router;

pub use query::{Count, Query};
pub use registry::Queries;
pub use relay::Relay;
pub use remote::ask_remote;
pub use route::{Route, Routed};
