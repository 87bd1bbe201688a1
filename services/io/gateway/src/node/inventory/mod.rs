//! What is in stock, and where.

mod breakdown;
pub(super) mod containers;
pub(super) mod counts;
mod history;
pub(super) mod items;
pub(super) mod lookup;
pub(super) mod movements;
pub(super) mod places;
pub(super) mod search;
pub(super) mod totals;
