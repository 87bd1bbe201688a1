//! Section 4.1: Partitioning into Optimal Sub-Trees, in one pass from the leaves up.

/// An object of the workload graph. Each comes after its parent, and the first is the root.
#[derive(Debug, Clone, Copy, Default)]
pub struct Vertex {
    pub parent: usize,
    /// Its own, without that of the objects beneath it.
    pub cost: f64,
    /// The weights of the edges that come to it from outside the node, and from its parent.
    pub external: f64,
    pub internal: f64,
    pub can_be_cut: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// The greatest external cut: it takes most load from outside with it.
    MostExternal,
    /// The least internal cut: it causes fewest subqueries.
    LeastInternal,
}

/// The best subtree whose cost is above half of `capacity` and not above it, with that cost.
///
/// The paper does not say what to do if there is none. A crowd at one object is best met with the
/// smallest subtree that has it, and otherwise we take the largest that fits.
pub fn post(graph: &[Vertex], capacity: f64, aim: Aim) -> Option<(usize, f64)> {
    let mut sums = Vec::from_iter(graph.iter().map(|vertex| (vertex.cost, vertex.external)));
    let mut best = None;
    for (index, vertex) in graph.iter().enumerate().rev() {
        let (cost, external) = sums[index];
        if index > 0 {
            sums[vertex.parent].0 += cost;
            sums[vertex.parent].1 += external;
        }
        let fits = cost <= capacity;
        let rank = match aim {
            _ if !vertex.can_be_cut || cost <= 0.0 => continue,
            Aim::MostExternal if external <= 0.0 => continue,
            Aim::MostExternal if fits && cost > capacity / 2.0 => (2, external, 0.0),
            Aim::LeastInternal if fits && cost > capacity / 2.0 => (2, -vertex.internal, cost),
            Aim::MostExternal if !fits => (1, -cost, 0.0),
            Aim::MostExternal => (0, external, 0.0),
            Aim::LeastInternal if fits => (1, cost, 0.0),
            Aim::LeastInternal => (0, -cost, 0.0),
        };
        if best.is_none_or(|(best, _, _)| rank > best) {
            best = Some((rank, index, cost));
        }
    }
    best.map(|(_, index, cost)| (index, cost))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two subtrees of cost 3, like T1 and T2 of the paper's Figure 3.
    #[test]
    fn each_aim_has_its_subtree() {
        let vertex = |parent, external, internal| Vertex {
            parent,
            cost: 1.0,
            external,
            internal,
            can_be_cut: true,
        };
        let graph = [
            vertex(0, 12.0, 0.0),
            vertex(0, 5.0, 10.0),
            vertex(1, 10.0, 10.0),
            vertex(1, 0.0, 5.0),
            vertex(0, 3.0, 2.0),
            vertex(4, 0.0, 1.0),
            vertex(4, 1.0, 1.0),
        ];
        assert_eq!(post(&graph, 3.0, Aim::MostExternal), Some((1, 3.0)));
        assert_eq!(post(&graph, 3.0, Aim::LeastInternal), Some((4, 3.0)));
    }
}
