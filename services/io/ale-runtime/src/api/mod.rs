//! The operations of the standard's three APIs.

mod checks;
mod cycles;
mod memory;
mod parse;
mod readers;
mod specs;
mod subscribers;

pub use self::{cycles::Polled, parse::DocumentError, specs::SpecStatus};
