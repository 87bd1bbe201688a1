//! Folds live readers' reads into arrivals, moves and departures, and journals those.

mod liveness;
mod locator;
mod pending;
mod service;

pub(crate) use self::service::LiveBatch;
pub use self::{locator::Locator, pending::SightingJournal, service::Locating};
