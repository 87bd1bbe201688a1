//! The HTTP gateway: REST, ALE, pages and access.
//!
//! Each handler's OpenAPI description is also its rule: the guard takes the role that it needs
//! and the query parameters that it allows from there, so the two cannot drift apart.
//!
//! A module uses only those above it:
//!
//! - `http`: errors, formats, parameters, bodies and lists, as every route has them.
//! - `access`: who may do what, and the guard that every request passes through.
//! - `writes`: what every write passes through: its key, its conditions, and the audit log.
//! - `shapes`: the parameters and answers that several subjects share.
//! - `node`: a node's routes, by subject, and its router.
//! - `edge`: an edge gateway's routes, and its router.

mod access;
mod edge;
mod http;
mod node;
mod shapes;
mod writes;

pub use self::{
    access::{Access, ClientAddress, new_token},
    edge::edge_router,
    node::{Services, router, starting},
};
