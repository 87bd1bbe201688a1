//! The way in for the rest of a process: writes go to the journal, and queries to the replicas.

mod decide;
mod error;
mod exclusive;
mod handle;
mod intent;
mod records;
mod rider;
mod running;
mod writes;

pub use error::WriteError;
pub use exclusive::Exclusive;
pub use handle::Service;
pub use intent::{Intent, Turn};
pub use rider::Rider;
