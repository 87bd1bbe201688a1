//! The stock's tables in a node's database.

#[cfg(test)]
mod contract;
#[cfg(test)]
pub mod memory;
mod row_change;
mod seam;
mod sql;

pub(crate) use self::{
    row_change::RowChange,
    seam::{
        Checkpoint, Described, Detail, Exported, ForestRow, Loaded, PAST_PREFIX, Scan, Store,
        Trace, TraceSink, Traced,
    },
    sql::{SCHEMA, SqlStore},
};
