//! The papers' experiments, on the `overlay` and `xmltree` crates that the nodes use.

mod donors;
mod findings;
mod idp;
mod mean;
mod mesh;
mod plot;
mod ring;
mod sensation;

pub use self::{
    donors::donors,
    findings::Findings,
    idp::idp,
    mesh::{PAPER_LEVELS, mesh},
    ring::ring,
    sensation::{Scenario, sensation},
};
