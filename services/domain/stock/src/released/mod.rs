//! What version 0.1.0 stored. It is only ever read.

mod entry;
pub(crate) mod items;
