use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    time::Instant,
};

use ale::Banks;
use overlay::NodeId;
use stock::Timestamp;

use crate::message::Interest;

/// The other nodes that need each base reader's reads.
#[derive(Default)]
pub(crate) struct Feeds {
    /// For named specs, as every node can work out.
    pub owners: HashMap<String, BTreeSet<NodeId>>,
    /// For calls of `immediate`, which only their nodes know of; with when each was last told.
    pub interests: BTreeMap<Interest, Instant>,
    /// When each node last failed to take a reader's reads, until it has been told so.
    pub missed: BTreeMap<NodeId, BTreeMap<String, Timestamp>>,
}

impl Feeds {
    pub fn banks_wanted(&self, reader: &str) -> impl Iterator<Item = Banks> {
        self.interests_in(reader).map(|interest| Banks { tid: interest.tid, user: interest.user })
    }

    fn interests_in(&self, reader: &str) -> impl Iterator<Item = &Interest> {
        self.interests.keys().filter(move |interest| interest.reader == reader)
    }

    pub fn nodes(&self, reader: &str) -> Vec<NodeId> {
        let mut nodes = self.owners.get(reader).cloned().unwrap_or_default();
        nodes.extend(self.interests_in(reader).map(|interest| interest.node));
        nodes.into_iter().collect()
    }
}
