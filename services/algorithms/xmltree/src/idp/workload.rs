//! Figure 3's workload graph, for one fragment.

use super::{Traffic, Vertex};
use crate::{
    forest::Layout,
    tree::{Address, Element, Key, beneath},
};

/// Only what arrives from outside is measured. As in the paper, a query is taken to read the whole
/// subtree that it arrives at, so its load is shared among that by size.
pub struct Workload<'a> {
    root: Address,
    /// Costs are load.
    pub graph: Vec<Vertex>,
    objects: Vec<Object<'a>>,
}

struct Object<'a> {
    key: &'a Key,
    /// Its elements that belong to no object beneath it.
    size: usize,
    traffic: Traffic,
    /// The index after its last descendant's.
    end: usize,
}

/// The reads that pass down to an element: their rate, and their load for each element.
#[derive(Clone, Copy, Default)]
struct Above {
    reads: f64,
    density: f64,
    is_unique: bool,
}

impl<'a> Workload<'a> {
    /// `fragment` is as the layout extracts it, and `traffic` is that of the whole tree.
    pub fn new(root: &[Key], fragment: &'a Element, traffic: &[(Address, Traffic)]) -> Self {
        let own =
            root.iter().enumerate().fold(traffic, |rows, (depth, key)| beneath(rows, depth, key));
        let mut workload = Self { root: root.into(), graph: Vec::new(), objects: Vec::new() };
        workload.add(fragment, 0, root.len(), own, Above { is_unique: true, ..Above::default() });
        workload
    }

    fn add(
        &mut self,
        element: &'a Element,
        mut vertex: usize,
        depth: usize,
        traffic: &[(Address, Traffic)],
        above: Above,
    ) {
        let here = traffic.first().filter(|(address, _)| address.len() == depth);
        let here = here.map_or_else(Traffic::default, |(_, traffic)| *traffic);
        let is_unique = above.is_unique && (element.key.is_object() || element.id().is_none());
        let is_top = self.graph.is_empty();
        if is_top || element.key.is_object() || element.elements().next().is_some() {
            let can_be_cut = is_top || is_unique && element.key.is_object() && depth > 1;
            self.graph.push(Vertex {
                parent: vertex,
                internal: above.reads,
                can_be_cut,
                ..Vertex::default()
            });
            self.objects.push(Object {
                key: &element.key,
                size: 0,
                traffic: Traffic::default(),
                end: 0,
            });
            vertex = self.graph.len() - 1;
        }
        let spread = if here.reads > 0.0 { here.reads / element.size() as f64 } else { 0.0 };
        let below =
            Above { reads: above.reads + here.reads, density: above.density + spread, is_unique };
        self.graph[vertex].cost += here.writes + below.density;
        self.graph[vertex].external += here.load();
        self.objects[vertex].size += 1;
        self.objects[vertex].traffic = self.objects[vertex].traffic.plus(here, 1.0);
        for child in element.elements().filter(|child| child.is_held) {
            self.add(child, vertex, depth + 1, beneath(traffic, depth, &child.key), below);
        }
        self.objects[vertex].end = self.graph.len();
    }

    /// The same graph, with sizes for costs.
    pub fn by_size(&self) -> Vec<Vertex> {
        let sized = |(vertex, object): (&Vertex, &Object<'_>)| Vertex {
            cost: object.size as f64,
            ..*vertex
        };
        self.graph.iter().zip(&self.objects).map(sized).collect()
    }

    pub fn subtree(&self, vertex: usize) -> std::ops::Range<usize> {
        vertex..self.objects[vertex].end
    }

    pub fn address(&self, vertex: usize) -> Address {
        let lineage = std::iter::successors(Some(vertex), |at| Some(self.graph[*at].parent));
        let keys = Vec::from_iter(lineage.take_while(|at| *at > 0).map(|at| self.objects[at].key));
        self.root.iter().chain(keys.into_iter().rev()).cloned().collect()
    }

    /// What arrives in a subtree from outside.
    pub fn traffic(&self, vertex: usize) -> Traffic {
        self.objects[self.subtree(vertex)]
            .iter()
            .fold(Traffic::default(), |sum, it| sum.plus(it.traffic, 1.0))
    }
}

/// A fragment's traffic at one node. Its reads include those that pass down to it there.
pub(super) fn traffic_of(
    layout: &Layout,
    root: &[Key],
    is_held: impl Fn(&[Key]) -> bool,
    traffic: &[(Address, Traffic)],
) -> Traffic {
    let (mut rows, mut sum) = (traffic, Traffic::default());
    for (depth, key) in root.iter().enumerate() {
        let above = rows.first().filter(|(address, _)| address.len() == depth);
        sum.reads = if is_held(&root[..depth]) {
            sum.reads + above.map_or(0.0, |(_, it)| it.reads)
        } else {
            0.0
        };
        rows = beneath(rows, depth, key);
    }
    let own = rows.iter().filter(|(address, _)| layout.owner(address).0 == root);
    own.fold(sum, |sum, (_, traffic)| sum.plus(*traffic, 1.0))
}
