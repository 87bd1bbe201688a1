//! The stock's parts of the cluster's snapshots.

mod earlier;
mod forest;
mod format;
mod read;
mod write;

pub(crate) use self::{
    forest::{rebuild_forest, write_forest},
    read::{read_definitions, read_shards},
    write::write,
};
