//! The log of who changed what.

mod change;
mod log;

pub use self::change::Change;
pub(crate) use self::change::Unlogged;
