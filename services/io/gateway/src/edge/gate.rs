use axum::extract::FromRef;
use edge::Edge;
use metrics_exporter_prometheus::PrometheusHandle;

use crate::http::BodyBudget;

/// What every handler of an edge can reach.
#[derive(Clone)]
pub(super) struct Gate {
    pub edge: Edge,
    pub metrics: PrometheusHandle,
    pub budget: BodyBudget,
}

impl FromRef<Gate> for BodyBudget {
    fn from_ref(gate: &Gate) -> Self {
        gate.budget.clone()
    }
}
