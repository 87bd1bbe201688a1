//! What `stockmesh serve` serves, by subject. A subject lists its own routes, and `router` joins them.

mod ale;
mod alerts;
mod app;
mod attachments;
mod catalogue;
mod epcis;
mod inventory;
pub(crate) mod reads;
mod router;
mod service;
mod starting;
mod stocktakes;
mod trees;

pub(crate) use self::app::App;
pub use self::{app::Services, router::router, starting::starting};
