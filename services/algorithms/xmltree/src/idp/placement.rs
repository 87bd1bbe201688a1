//! Section 4.3: which node a fragment goes to.

use overlay::NodeId;
use serde::{Deserialize, Serialize};

use super::{Aim, Workload, post};
use crate::{
    Point, Text,
    forest::Layout,
    tree::{Address, Element, Key},
};

const MAX_FIRST_CUTS: usize = 64;
const FIRST_CUTS_PER_NODE: usize = 4;
/// A piece that is smaller than this share of a node's due is not worth a subquery.
const LEAST_FIRST_SHARE: f64 = 1.0 / 16.0;

/// What a node tells the others of itself.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Host {
    pub id: NodeId,
    /// That of its site. It stands in for the paper's GNP coordinates.
    pub place: Point,
    pub load: f64,
    /// Its high watermark.
    pub high: f64,
    /// The elements that it holds.
    pub size: usize,
    /// The load on each of its fragments that has any.
    pub fragments: Vec<(Text, Address, f64)>,
}

impl Host {
    /// Section 6.2.
    pub fn low(&self) -> f64 {
        0.8 * self.high
    }

    pub fn has_room_for(&self, load: f64) -> bool {
        self.load + load <= self.low()
    }

    pub fn load_on(&self, tree: &str, root: &[Key]) -> f64 {
        self.fragments
            .iter()
            .find(|(name, at, _)| name == tree && at == root)
            .map_or(0.0, |it| it.2)
    }
}

/// The neighbour with which most subqueries would be saved, or else the node nearest to the
/// weighted centre of the readers and writers. The rates are of the queries that come down to the
/// subtree, and of those that go on beneath it.
pub(super) fn choose<'a>(
    hosts: impl Iterator<Item = &'a Host>,
    layout: &Layout,
    address: &[Key],
    [from_above, onward]: [f64; 2],
    centre: Point,
) -> Option<&'a Host> {
    let above = layout.parent(address).map(|(_, parent)| (parent, from_above));
    let edges = Vec::from_iter(
        above.into_iter().chain(layout.children(address).map(|(_, it)| (it, onward))),
    );
    let rank = |host: &Host| {
        let adjacent = edges.iter().filter(|(fragment, _)| fragment.replicas.contains(&host.id));
        let adjacency: f64 = adjacent.map(|(_, rate)| rate).sum();
        [adjacency, -host.place.metres_to(centre), -host.load, -(host.size as f64)]
    };
    hosts.max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))
}

/// For a further copy that guards against failure: another site first, and then the emptiest.
pub(super) fn apart<'a>(hosts: &'a [Host], replicas: &[NodeId]) -> Option<&'a Host> {
    let is_replica = |host: &&Host| replicas.contains(&host.id);
    let shares_a_site =
        |host: &Host| hosts.iter().filter(is_replica).any(|it| it.place == host.place);
    hosts
        .iter()
        .filter(|host| !is_replica(host))
        .min_by_key(|host| (shares_a_site(host), host.size))
}

/// The first cuts of a new tree, which has no load yet. POST shares it out by size.
pub fn spread(
    document: &Element,
    mut hosts: Vec<Host>,
    copies: usize,
) -> Vec<(Address, Vec<NodeId>)> {
    let workload = Workload::new(&[], document, &[]);
    let (mut graph, mut rest) = (workload.by_size(), document.size() as f64);
    let (due, mut pieces) = (rest / hosts.len() as f64, Vec::new());
    graph[0].can_be_cut = false;
    while pieces.len() < MAX_FIRST_CUTS.min(FIRST_CUTS_PER_NODE * hosts.len())
        && rest > due
        && let Some((vertex, size)) = post(&graph, due, Aim::LeastInternal)
        && (pieces.is_empty() || size >= due * LEAST_FIRST_SHARE)
    {
        graph[workload.subtree(vertex)].iter_mut().for_each(|it| it.cost = 0.0);
        pieces.push((workload.address(vertex), size));
        rest -= size;
    }
    pieces.push((Vec::new(), rest));
    pieces.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let place = |(root, size): (Address, f64)| {
        let mut replicas = Vec::new();
        for _ in 0..copies {
            replicas.extend(apart(&hosts, &replicas).map(|host| host.id));
        }
        hosts
            .iter_mut()
            .filter(|it| replicas.contains(&it.id))
            .for_each(|it| it.size += size as usize);
        (root, replicas)
    };
    pieces.into_iter().map(place).collect()
}
