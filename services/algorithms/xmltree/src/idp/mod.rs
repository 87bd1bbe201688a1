//! IDP, sections 4 to 6 of the paper. Each node measures its own load, and decides for itself.
//!
//! Load is counted in queries a second. A large one, and a write, count by their work.

mod meter;
mod placement;
mod post;
mod react;
mod repair;
mod rrt;
mod workload;

pub use self::{
    meter::{Meter, Traffic},
    placement::{Host, spread},
    post::{Aim, Vertex, post},
    react::{Policy, Reaction, Reactor},
    repair::repair,
    rrt::Rrt,
    workload::Workload,
};
