use std::collections::{BTreeMap, BTreeSet};

use overlay::{Membership, NodeId, Shard};
use serde::Serialize;

use crate::checksums::{CheckResult, Checksums};

/// What was found at one node.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Checked {
    pub node: String,
    pub items: u64,
    #[serde(rename = "slices")]
    pub shards: usize,
    pub wrong_tallies: usize,
    /// Those of its shards that were held against another copy at the same position.
    #[serde(rename = "compared_slices")]
    pub compared_shards: usize,
    #[serde(rename = "differing_slices")]
    pub differing_shards: usize,
    /// The nodes whose shards or definitions are not the same as its own.
    pub differs_from: BTreeSet<String>,
    /// Why it could not be checked.
    pub error: Option<String>,
}

pub(super) type Results = BTreeMap<NodeId, CheckResult>;

impl Checked {
    pub fn is_sound(&self) -> bool {
        self.wrong_tallies == 0 && self.differs_from.is_empty() && self.error.is_none()
    }
}

pub(super) fn compare(node: NodeId, results: &Results, membership: &Membership) -> Checked {
    let mut checked = Checked { node: membership.name_of(node).into(), ..Checked::default() };
    let own = match &results[&node] {
        Ok(own) => own,
        Err(error) => return Checked { error: Some(error.to_string()), ..checked },
    };
    let (mut compared, mut differing) = (BTreeSet::<Shard>::new(), BTreeSet::new());
    for (other, theirs) in
        results.iter().filter_map(|(other, it)| Some((*other, it.as_ref().ok()?)))
    {
        if other != node && theirs.position == own.position {
            let unlike = differences(own, theirs);
            if !unlike.is_empty() || own.definitions != theirs.definitions {
                checked.differs_from.insert(membership.name_of(other).into());
            }
            compared.extend(own.shards.keys().filter(|shard| theirs.shards.contains_key(shard)));
            differing.extend(unlike);
        }
    }
    let (compared_shards, differing_shards) = (compared.len(), differing.len());
    let (items, shards, wrong_tallies) = (own.items, own.shards.len(), own.corrections.len());
    Checked { items, shards, wrong_tallies, compared_shards, differing_shards, ..checked }
}

pub(super) fn differences(own: &Checksums, theirs: &Checksums) -> Vec<Shard> {
    let differs =
        |shard: &&Shard| theirs.shards.get(shard).is_some_and(|sum| *sum != own.shards[shard]);
    own.shards.keys().filter(differs).copied().collect()
}
