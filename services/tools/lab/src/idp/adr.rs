//! Adaptive data replication, after Wolfson, Jajodia and Huang. The hosts talk along a spanning
//! tree, and each object's copies are a connected part of it that grows toward reads and shrinks
//! away from writes.

use std::collections::{BTreeMap, BTreeSet};

use rand::rngs::StdRng;

use super::{
    traffic::{Scheme, Visit},
    world::{HOSTS, World},
};

const SECONDS_BETWEEN_TESTS: u32 = 10;

pub struct Adr<'a> {
    world: &'a World,
    neighbours: Vec<Vec<usize>>,
    /// For each two hosts, the first's neighbour on the way to the second, and that way's latency.
    ways: Vec<Vec<(usize, f64)>>,
    replicas: Vec<BTreeSet<usize>>,
    /// For each object, the reads and writes that each host has made since the last test.
    requests: Vec<BTreeMap<usize, [u32; 2]>>,
    now: u32,
}

impl<'a> Adr<'a> {
    pub fn new(world: &'a World) -> Self {
        let neighbours = shortest_tree(world);
        let ways_from = |start: usize| {
            let (mut ways, mut open) = (vec![(start, 0.0); HOSTS], vec![(start, start)]);
            while let Some((host, behind)) = open.pop() {
                for next in neighbours[host].iter().copied().filter(|next| *next != behind) {
                    ways[next] = (
                        if host == start { next } else { ways[host].0 },
                        ways[host].1 + world.latency(host, next),
                    );
                    open.push((next, host));
                }
            }
            ways
        };
        let (ways, requests) =
            ((0..HOSTS).map(ways_from).collect(), vec![BTreeMap::new(); world.objects.len()]);
        let replicas = world.objects.iter().map(|object| [object.hosts[0]].into()).collect();
        Self { world, neighbours, ways, replicas, requests, now: 0 }
    }

    /// The tests of expansion, contraction and switch. Gives the traffic of new copies.
    fn test(&mut self, object: usize) -> f64 {
        let (requests, old, mut traffic) =
            (std::mem::take(&mut self.requests[object]), self.replicas[object].clone(), 0.0);
        let replicas = &mut self.replicas[object];
        for (host, next) in
            old.iter().flat_map(|host| self.neighbours[*host].iter().map(|next| (*host, *next)))
        {
            let count = |is_beyond: bool, kind: usize| {
                let side = requests
                    .iter()
                    .filter(|(from, _)| (self.ways[host][**from].0 == next) == is_beyond);
                side.map(|(_, counts)| counts[kind]).sum::<u32>()
            };
            let ([reads, writes], [own_reads, own_writes]) =
                ([0, 1].map(|it| count(true, it)), [0, 1].map(|it| count(false, it)));
            let is_fringe =
                self.neighbours[host].iter().filter(|it| replicas.contains(it)).count() == 1;
            if !replicas.contains(&host) {
                continue;
            }
            if replicas.contains(&next) {
                if is_fringe && old.contains(&next) && writes > own_reads {
                    replicas.remove(&host);
                }
            } else if !old.contains(&next)
                && (reads > own_writes
                    || replicas.len() == 1 && reads + writes > own_reads + own_writes)
            {
                replicas.retain(|it| *it != host || reads > own_writes);
                replicas.insert(next);
                traffic += self.world.latency(host, next);
            }
        }
        traffic
    }
}

/// Prim's algorithm.
fn shortest_tree(world: &World) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); HOSTS];
    let mut outside = BTreeMap::from_iter((1..HOSTS).map(|host| (host, 0)));
    let length = |(host, inside): &(usize, usize)| world.latency(*host, *inside);
    while let Some((host, inside)) =
        outside.iter().map(|(a, b)| (*a, *b)).min_by(|a, b| length(a).total_cmp(&length(b)))
    {
        outside.remove(&host);
        neighbours[host].push(inside);
        neighbours[inside].push(host);
        outside
            .iter_mut()
            .for_each(|(other, near)| *near = world.nearest(*other, [*near, host].into_iter()));
    }
    neighbours
}

impl Scheme for Adr<'_> {
    fn holds(&self, host: usize, object: usize) -> bool {
        self.replicas[object].contains(&host)
    }

    fn choose(&mut self, asker: usize, object: usize, _: &mut StdRng) -> usize {
        let replicas = self.replicas[object].iter().copied();
        replicas
            .min_by(|a, b| self.latency(asker, *a).total_cmp(&self.latency(asker, *b)))
            .unwrap_or(asker)
    }

    fn latency(&self, from: usize, to: usize) -> f64 {
        self.ways[from][to].1
    }

    fn note(&mut self, &Visit { asker, host, object, .. }: &Visit) {
        let mut open = vec![(object, asker)];
        while let Some((read, reader)) = open.pop() {
            self.requests[read].entry(reader).or_default()[0] += 1;
            let own = self.world.objects[read].children.iter().filter(|it| self.holds(host, **it));
            open.extend(own.map(|child| (*child, host)));
        }
    }

    fn write(&mut self, object: usize, source: usize) -> (Vec<usize>, f64) {
        self.requests[object].entry(source).or_default()[1] += 1;
        let replicas = &self.replicas[object];
        let way_in =
            replicas.iter().map(|host| self.latency(source, *host)).fold(f64::MAX, f64::min);
        let links = |host: &usize| {
            self.neighbours[*host]
                .iter()
                .filter(|it| *it > host && replicas.contains(it))
                .map(|it| self.latency(*host, *it))
                .sum::<f64>()
        };
        (replicas.iter().copied().collect(), way_in + replicas.iter().map(links).sum::<f64>())
    }

    fn adapt(&mut self) -> f64 {
        self.now += 1;
        let due =
            if self.now.is_multiple_of(SECONDS_BETWEEN_TESTS) { self.replicas.len() } else { 0 };
        (0..due).map(|object| self.test(object)).sum()
    }
}
