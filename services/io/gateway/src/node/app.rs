use ale_runtime::Collector;
use attachments::Attachments;
use axum::extract::FromRef;
use edge::Edges;
use metrics_exporter_prometheus::PrometheusHandle;
use readers::Readers;
use stock::Stock;
use trees::Trees;
use warehouse::Warehouse;

use crate::http::BodyBudget;

/// The parts of a running node.
#[derive(Clone)]
pub struct Services {
    pub stock: Stock,
    pub collector: Collector,
    pub readers: Readers,
    pub edges: Edges,
    pub trees: Trees,
    pub warehouse: Warehouse,
    pub attachments: Attachments,
}

/// What every handler can reach.
#[derive(Clone)]
pub(crate) struct App {
    pub stock: Stock,
    pub collector: Collector,
    pub readers: Readers,
    pub edges: Edges,
    pub trees: Trees,
    pub warehouse: Warehouse,
    pub attachments: Attachments,
    pub metrics: PrometheusHandle,
    pub budget: BodyBudget,
}

impl App {
    pub fn new(services: Services, metrics: PrometheusHandle, budget: BodyBudget) -> Self {
        let Services { stock, collector, readers, edges, trees, warehouse, attachments } = services;
        Self { stock, collector, readers, edges, trees, warehouse, attachments, metrics, budget }
    }
}

impl FromRef<App> for BodyBudget {
    fn from_ref(app: &App) -> Self {
        app.budget.clone()
    }
}
