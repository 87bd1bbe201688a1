//! Section 7.1.1: the tree is cut so that no host has more than its share of the load.

use xmltree::{
    Point,
    idp::{Aim, Traffic, Workload, post},
};

use super::world::World;

/// ORACLE counts load in so many steps to a host's capacity, rounding down.
const STEPS: usize = 400;

pub struct Partitions<'a> {
    world: &'a World,
    /// The share of the queries that read each object.
    loads: Vec<f64>,
}

impl<'a> Partitions<'a> {
    pub fn new(world: &'a World) -> Self {
        let mut loads = Vec::new();
        for (index, object) in world.objects.iter().enumerate() {
            loads.push(world.share(index) + if index > 0 { loads[object.parent] } else { 0.0 });
        }
        Self { world, loads }
    }

    /// The subqueries of an average query with POST, GREEDY and ORACLE, when the load is so many
    /// times what one host can take.
    pub fn subqueries(&self, hosts: f64) -> [f64; 3] {
        let capacity = self.loads.iter().sum::<f64>() / hosts;
        [
            self.cost(&self.by_post(capacity)),
            self.cost(&self.by_greed(capacity)),
            self.least_cost(capacity),
        ]
    }

    /// Each query that reads a parent goes on to its child's host.
    fn cost(&self, hosts: &[usize]) -> f64 {
        let cut = self
            .world
            .objects
            .iter()
            .zip(hosts)
            .filter(|(object, host)| hosts[object.parent] != **host);
        cut.map(|(object, _)| self.loads[object.parent]).sum()
    }

    fn by_post(&self, capacity: f64) -> Vec<usize> {
        let objects = &self.world.objects;
        let read = |index: usize| {
            Traffic::read(self.world.share(index) * objects[index].size as f64, Point::default())
        };
        let mut traffic = Vec::from_iter(
            (0..objects.len()).map(|index| (objects[index].address.clone(), read(index))),
        );
        traffic.sort_by(|(a, _), (b, _)| a.cmp(b));
        let workload = Workload::new(
            &objects[0].address,
            self.world.document.elements().next().unwrap_or(&self.world.document),
            &traffic,
        );
        let (mut graph, mut hosts) = (workload.graph.clone(), vec![0; objects.len()]);
        while graph.iter().map(|vertex| vertex.cost).sum::<f64>() > capacity
            && let Some((root @ 1.., _)) = post(&graph, capacity, Aim::LeastInternal)
        {
            for vertex in workload.subtree(root) {
                hosts[vertex] = if hosts[vertex] == 0 { root } else { hosts[vertex] };
                graph[vertex].cost = 0.0;
            }
        }
        hosts
    }

    /// Single objects go, the busiest first, each to the first host that has room.
    fn by_greed(&self, capacity: f64) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.loads.len());
        order.sort_by(|a, b| self.loads[*b].total_cmp(&self.loads[*a]));
        let (mut hosts, mut fill) = (vec![0; order.len()], vec![self.loads.iter().sum::<f64>()]);
        for object in order {
            if fill[0] > capacity {
                let load = self.loads[object];
                hosts[object] =
                    fill.iter().position(|it| it + load <= capacity).unwrap_or(fill.len());
                fill.resize(fill.len().max(hosts[object] + 1), 0.0);
                fill[hosts[object]] += load;
                fill[0] -= load;
            }
        }
        hosts
    }

    /// Lukes's dynamic programme: for each object, the least cost beneath it for each load that
    /// stays on its own host.
    fn least_cost(&self, capacity: f64) -> f64 {
        let least = |costs: &[f64]| costs.iter().copied().fold(f64::INFINITY, f64::min);
        let mut tables = vec![Vec::new(); self.loads.len()];
        for (index, object) in self.world.objects.iter().enumerate().rev() {
            let mut costs = vec![f64::INFINITY; STEPS + 1];
            costs[STEPS.min((self.loads[index] / capacity * STEPS as f64) as usize)] = 0.0;
            for child in object.children.iter().map(|child| std::mem::take(&mut tables[*child])) {
                let cut = least(&child) + self.loads[index];
                let mut next = Vec::from_iter(costs.iter().map(|cost| cost + cut));
                for (own, cost) in costs.iter().enumerate().filter(|(_, cost)| cost.is_finite()) {
                    next[own..]
                        .iter_mut()
                        .zip(&child)
                        .for_each(|(best, theirs)| *best = best.min(cost + theirs));
                }
                costs = next;
            }
            tables[index] = costs;
        }
        least(&tables[0])
    }
}
