//! What nodes say to each other about trees.

use std::{collections::BTreeMap, sync::Arc};

use journal::Position;
use serde::{Deserialize, Serialize};
use stock::Routed;
use xmltree::{
    Point, Text,
    forest::Tree,
    idp::Host,
    tree::{Address, Element},
    xpath::{Bounds, Entry, Harvest, Limit, Plan, Resolved, SimplePath},
};

use crate::TreeError;

pub(crate) const CHANNEL: &str = "trees-3";

/// What all requests of one query share.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct QueryContext {
    pub tree: Text,
    pub generation: u64,
    /// An answer must reflect the journal up to here.
    pub position: Position,
    /// Where the query came in.
    pub source: Point,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Request {
    /// For a replica of the address.
    At {
        context: QueryContext,
        address: Address,
        task: Task,
    },
    Report,
    TriggerErrors,
    /// Its fragments, once it has applied the journal up to here.
    Weigh {
        position: Position,
    },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Task {
    /// Without an entry, the replica finds the deepest one itself.
    Walk {
        plan: Arc<Plan>,
        entry: Option<Entry>,
    },
    /// It is answered when the total has left its bounds.
    Watch {
        plan: Arc<Plan>,
        entry: Entry,
        bounds: Bounds,
    },
    /// The subtree, as far as it is in the one fragment.
    Fetch,
    Resolve {
        paths: Arc<[SimplePath]>,
    },
    /// The fragment, for a new replica.
    Copy,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Reply {
    pub outcome: Result<Body, Refusal>,
    /// The node's load, as a multiple of its high watermark.
    pub strain: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Body {
    Harvest(Box<Routed<Harvest>>),
    Piece(Arc<Element>),
    Resolved {
        paths: Vec<Resolved>,
    },
    /// With the position of the last entry that it reflects.
    Copy {
        position: u64,
        tree: Tree,
    },
    Report(Host),
    TriggerErrors {
        by_trigger: BTreeMap<Text, String>,
    },
    Done,
    Weights {
        /// Each one's tree, root and bytes.
        fragments: Vec<(Text, Address, u64)>,
    },
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Refusal {
    /// As of this position, it does not hold the address.
    NotHere {
        position: Position,
    },
    Behind,
    Changed,
    Limit(Limit),
}

impl From<TreeError> for Refusal {
    fn from(error: TreeError) -> Self {
        match error {
            TreeError::Limit(limit) => Self::Limit(limit),
            TreeError::Changed => Self::Changed,
            _ => Self::Behind,
        }
    }
}
