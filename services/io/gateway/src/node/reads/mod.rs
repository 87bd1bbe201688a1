//! Tag reads, and the readers and edges that send them.

pub(crate) mod edges;
pub(crate) mod readers;
pub(crate) mod sightings;
