//! The benchmarks. Each starts the product's own binary on loopback, and
//! compares it with a peer or a target.

mod ale;
mod cluster;
mod edge;
mod figures;
mod growth;
mod readers;
mod scale;
mod search;
mod server;
mod setup;
mod stock;
mod tags;
mod trees;
mod warehouse;
mod workload;

pub use self::{
    ale::{AleFigures, ale_benchmark},
    cluster::{ClusterFigures, cluster_benchmark},
    edge::{EdgeFigures, edge_benchmark},
    growth::{GrowthFigures, growth_benchmark},
    readers::{ReaderFigures, reader_benchmark},
    scale::{ScaleFigures, scale_benchmark},
    search::{SearchFigures, search_benchmark},
    setup::Setup,
    stock::{StockFigures, stock_benchmark},
    trees::{TreeFigures, tree_benchmark},
    warehouse::{WarehouseFigures, warehouse_benchmark},
};
