//! What `stockmesh edge` serves. Its routes for readers read a request as a node's do.

mod gate;
mod reads;
mod router;
mod status;

pub use self::router::edge_router;
