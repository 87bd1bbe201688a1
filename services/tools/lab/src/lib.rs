//! The papers' experiments, and the benchmarks. Each runs the product's own code.

mod ale;
mod cluster;
mod edge;
mod experiments;
mod growth;
mod readers;
mod scale;
mod search;
mod server;
mod stock;
mod trees;
mod warehouse;
mod workload;

use std::{path::PathBuf, time::Duration};

pub use self::{
    ale::{AleFigures, ale_benchmark},
    cluster::{ClusterFigures, cluster_benchmark},
    edge::{EdgeFigures, edge_benchmark},
    experiments::{Findings, PAPER_LEVELS, Scenario, donors, idp, mesh, ring, sensation},
    growth::{GrowthFigures, growth_benchmark},
    readers::{ReaderFigures, reader_benchmark},
    scale::{ScaleFigures, scale_benchmark},
    search::{SearchFigures, search_benchmark},
    stock::{StockFigures, stock_benchmark},
    trees::{TreeFigures, tree_benchmark},
    warehouse::{WarehouseFigures, warehouse_benchmark},
};

pub struct Setup {
    pub binary: PathBuf,
    /// An interpreter that has sllurp.
    pub python: PathBuf,
    pub nats_server: PathBuf,
    /// BaseX's jar.
    pub basex: PathBuf,
    pub wrk: PathBuf,
    /// A database in which the peer may make tables.
    pub postgres: Option<String>,
    pub scratch: PathBuf,
    /// The targets are for 1,000,000. Every load shrinks with it.
    pub items: u32,
    pub connections: u8,
    /// How long the simulated readers are held.
    pub seconds: u32,
}

impl Setup {
    fn folder(&self) -> std::io::Result<tempfile::TempDir> {
        tempfile::Builder::new().prefix("stockmesh-bench-").tempdir_in(&self.scratch)
    }
}

/// The time that this share of the samples did not exceed, in microseconds.
fn quantile(times: &mut [Duration], share: f64) -> f64 {
    times.sort_unstable();
    times.get((times.len() as f64 * share) as usize).map_or(0.0, |time| time.as_secs_f64() * 1e6)
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}
