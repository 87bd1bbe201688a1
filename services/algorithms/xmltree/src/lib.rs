//! XML trees that are cut into fragments, XPath across them, and the placement of Nath, Gibbons and
//! Seshan's IDP (2005). It does no I/O: it is fed journal entries, time and random numbers.
//!
//! A node keeps each tree as one document in which only its own fragments are *held*. The rest is
//! stubs, and a query that comes to a stub says what it needs from another node.

pub mod forest;
mod history;
pub mod idp;
mod point;
pub mod sensing;
mod sum;
pub mod tree;
pub mod xpath;

pub use self::{point::Point, sum::Sum};

/// Short texts need no allocation, and long ones are shared.
pub type Text = ecow::EcoString;
/// Microseconds since 1970.
pub type Micros = i64;
