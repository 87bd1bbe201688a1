//! The service's end: it takes what edges deliver, and tells them what they need.

mod deliveries;
mod known;
mod register;
mod service;
mod stream;

pub use self::{known::KnownEdge, service::Edges};
