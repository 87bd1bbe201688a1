//! Stocktakes, and the receiving of deliveries: what was read, held against what was expected.
//!
//! Each has a log in one shard: what it expects, what has been read, and its closing. Every node
//! folds that into the same sheet. While one is open or closing, all nodes have it as a shared
//! record too, for the sake of live readers and of commits that a crash cut short.

mod commit;
mod findings;
mod listening;
mod live;
mod log;
mod model;
mod operations;
mod sheet;

use self::model::UNFINISHED;
pub use self::{
    commit::Outcome,
    live::FixedRead,
    log::Scan,
    model::{Kind, Plan, State, Stocktake},
    operations::Status,
    sheet::{Counts, Finding, Line},
};
pub(crate) use self::{listening::Listening, sheet::Sheets};
