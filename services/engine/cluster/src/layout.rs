use std::{collections::BTreeSet, sync::Arc};

use foldhash::{HashMap, HashSet};
use overlay::{Layer, Membership, NodeId, Routes};
use parking_lot::Mutex;

const MAX_REMEMBERED_ROUTES: usize = 16;

/// The cluster at one epoch, as seen from one node.
pub struct Layout {
    pub membership: Arc<Membership>,
    origin: NodeId,
    /// The layers in which the node is its cell's entry point, or a guest.
    pub layers: HashSet<Layer>,
    /// By the nodes that they go round.
    routes: Mutex<HashMap<BTreeSet<NodeId>, Arc<Routes>>>,
}

impl Layout {
    pub fn new(membership: Arc<Membership>, origin: NodeId) -> Arc<Self> {
        let overlay = &membership.serving;
        let layers = (overlay.settings().all_layers())
            .filter(|layer| overlay.layer_members(*layer).contains(&origin))
            .collect();
        Arc::new(Self { membership, origin, layers, routes: Mutex::default() })
    }

    /// Routes that go round some nodes, and round those that the member log has as down.
    pub fn routes(&self, mut avoided: BTreeSet<NodeId>) -> Arc<Routes> {
        avoided.extend(self.membership.down());
        let mut known = self.routes.lock();
        if known.len() >= MAX_REMEMBERED_ROUTES && !known.contains_key(&avoided) {
            known.clear();
        }
        let plan = |avoided: &_| Routes::new(&self.membership.serving, self.origin, avoided).into();
        known.entry(avoided).or_insert_with_key(plan).clone()
    }
}
