//! Aggressive replication: a host keeps a copy of whatever it has read from another.

use std::collections::{BTreeSet, VecDeque};

use rand::rngs::StdRng;

use super::{
    traffic::{Scheme, Visit},
    world::{HOSTS, World},
};

/// Beyond so many copies, a host drops the one that it took first.
const MAX_COPIES: usize = 100;

pub struct Aggressive<'a> {
    world: &'a World,
    replicas: Vec<BTreeSet<usize>>,
    copies: Vec<VecDeque<usize>>,
}

impl<'a> Aggressive<'a> {
    /// Each object has its home at one of its own hosts.
    pub fn new(world: &'a World) -> Self {
        let replicas = world.objects.iter().map(|object| [object.hosts[0]].into()).collect();
        Self { world, replicas, copies: vec![VecDeque::new(); HOSTS] }
    }
}

impl Scheme for Aggressive<'_> {
    fn holds(&self, host: usize, object: usize) -> bool {
        self.replicas[object].contains(&host)
    }

    fn choose(&mut self, asker: usize, object: usize, _: &mut StdRng) -> usize {
        self.world.nearest(asker, self.replicas[object].iter().copied())
    }

    fn latency(&self, from: usize, to: usize) -> f64 {
        self.world.latency(from, to)
    }

    fn note(&mut self, &Visit { asker, object, .. }: &Visit) {
        for read in object..object + self.world.objects[object].size {
            if self.replicas[read].insert(asker) {
                self.copies[asker].push_back(read);
            }
        }
        let too_many = self.copies[asker].len().saturating_sub(MAX_COPIES);
        self.copies[asker].drain(..too_many).for_each(|old| _ = self.replicas[old].remove(&asker));
    }

    fn write(&mut self, object: usize, source: usize) -> (Vec<usize>, f64) {
        let replicas = &self.replicas[object];
        (
            replicas.iter().copied().collect(),
            replicas.iter().map(|it| self.latency(source, *it)).sum(),
        )
    }

    /// Its copies come with the answers.
    fn adapt(&mut self) -> f64 {
        0.0
    }
}
