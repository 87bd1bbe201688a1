//! What a node has in memory. Queries read it, and only the writers in `apply` change its stock.

mod cache;
mod forest;
mod homes;
mod limits;
mod mirror;
mod node;
mod rollup_keeper;
mod shards;

pub(crate) use self::{
    cache::ItemCache,
    forest::NodeForest,
    homes::Home,
    mirror::{Digest, Mirror},
    node::Summarised,
    rollup_keeper::{News, RollupKeeper},
    shards::ShardState,
};
pub use self::{limits::Limits, node::StockNode};
