use serde::Serialize;
use stock::{Outcome, Routed, Stock};
use utoipa::{IntoParams, ToSchema};

use super::{Params, Problem};

#[derive(Debug, Clone, Copy, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Explain {
    /// Adds the path that the query took.
    explain: Option<bool>,
}

/// What every routed answer says about itself.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Routing {
    /// False if some shard could not be read, or was behind. A count is then too low.
    pub complete: bool,
    route: Route,
}

#[derive(Debug, Serialize, ToSchema)]
struct Route {
    /// The database nodes whose data was read.
    nodes: usize,
    /// The requests that were sent between nodes.
    hops: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<Vec<Step>>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Step {
    node: String,
    /// Null at the node that was asked.
    from: Option<String>,
    /// `read`, `relayed`, `unable` or `silent`.
    outcome: &'static str,
    #[serde(rename = "slices")]
    shards: usize,
}

impl Routing {
    pub fn none(complete: bool) -> Self {
        Self { complete, route: Route { nodes: 0, hops: 0, path: None } }
    }
}

impl Explain {
    pub fn of(params: &Params) -> Result<Self, Problem> {
        Ok(Self { explain: params.get("explain")? })
    }

    /// Parts an answer from its routing.
    pub fn split<T>(self, answer: Routed<T>, stock: &Stock) -> (T, Routing) {
        let name = |node| stock.membership().name_of(node).to_owned();
        let step = |step: &stock::Step| {
            let (outcome, shards) = match step.outcome {
                Outcome::Read { shards } => ("read", shards),
                Outcome::Relayed => ("relayed", 0),
                Outcome::Unable => ("unable", 0),
                Outcome::Unreachable => ("silent", 0),
            };
            Step { node: name(step.node), from: step.from.map(name), outcome, shards }
        };
        let Routed { value, complete, route } = answer;
        let path = (self.explain == Some(true)).then(|| route.0.iter().map(step).collect());
        (
            value,
            Routing { complete, route: Route { nodes: route.nodes(), hops: route.hops(), path } },
        )
    }
}
