//! Stocktakes, and the receiving of deliveries: what was read, held against what was expected.
//!
//! Each has a log in one shard: what it expects, what has been read, and its closing. Every node
//! folds that into the same sheet. Until it has been closed, all nodes have it as a shared record too,
//! for the sake of live readers.

mod appraisal;
mod commit;
mod findings;
mod listening;
mod live;
mod log;
mod model;
mod operations;
mod outcome;
mod scans;
mod sheet;

use self::model::UNFINISHED;
pub use self::{
    appraisal::Appraisal,
    live::FixedRead,
    log::Scan,
    model::{Kind, Plan, State, Stocktake},
    operations::{Delivery, Status},
    outcome::Outcome,
    scans::{Moves, Scanned},
    sheet::{Counts, Finding, Line},
};
pub(crate) use self::{
    commit::{Close, Conclude},
    listening::Listening,
    sheet::Sheets,
};
