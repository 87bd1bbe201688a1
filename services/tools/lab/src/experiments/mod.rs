//! The papers' experiments, on the `overlay` and `hierarchy` crates that the nodes use.

mod donors;
mod findings;
mod idp;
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

/// The mean of what is added to it.
#[derive(Debug, Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: impl Into<f64>) {
        (self.sum, self.count) = (self.sum + value.into(), self.count + 1.0);
    }

    fn value(self) -> f64 {
        self.sum / self.count.max(1.0)
    }
}
