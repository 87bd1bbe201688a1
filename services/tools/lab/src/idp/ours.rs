//! IDP as the nodes run it: the same layout, meters, reactors and replica selection.

use std::collections::BTreeMap;

use overlay::NodeId;
use rand::{RngExt, rngs::StdRng, seq::IndexedRandom};
use xmltree::{
    Text,
    forest::{Edit, Move, Tree},
    idp::{Host, Policy, Reactor, Rrt, Traffic, spread},
};

use super::{
    traffic::{HIGH_WATERMARK, Scheme, Visit, WRITE_LOAD},
    world::{HOSTS, World},
};

/// As in the paper, the tree starts out on a few hosts.
const FIRST_HOSTS: usize = 4;
const POLICY: Policy = Policy { high: HIGH_WATERMARK, idle_seconds: 20.0, replicas: 2 };
const NAME: Text = Text::inline("log");

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Selection {
    Rrt,
    Nearest,
    Random,
}

pub struct Idp<'a> {
    pub adapts: bool,
    world: &'a World,
    selection: Selection,
    trees: BTreeMap<Text, Tree>,
    /// Each object's, as the layout has them.
    replicas: Vec<Vec<NodeId>>,
    reactors: Vec<Reactor>,
    rrts: Vec<Rrt>,
    now: f64,
}

fn id(host: usize) -> NodeId {
    NodeId(host as u32)
}

impl<'a> Idp<'a> {
    pub fn new(world: &'a World, selection: Selection) -> Self {
        let reactors = Vec::from_iter((0..HOSTS).map(|host| Reactor::new(id(host), POLICY)));
        let first = (0..HOSTS).step_by(HOSTS.div_ceil(FIRST_HOSTS));
        let first = first.map(|host| reactors[host].report(world.places[host], &BTreeMap::new()));
        let tree = Tree::new(
            0,
            world.document.clone(),
            &spread(&world.document, first.collect(), POLICY.replicas),
        );
        let (trees, rrts) = ([(NAME, tree)].into(), (0..HOSTS).map(|_| Rrt::default()).collect());
        let mut idp = Self {
            adapts: true,
            world,
            selection,
            trees,
            replicas: Vec::new(),
            reactors,
            rrts,
            now: 0.0,
        };
        idp.find_replicas();
        idp
    }

    pub fn copies(&self, object: usize) -> usize {
        self.replicas[object].len()
    }

    fn find_replicas(&mut self) {
        let layout = &self.trees[&NAME].layout;
        self.replicas = self
            .world
            .objects
            .iter()
            .map(|it| layout.owner(&it.address).1.replicas.clone())
            .collect();
    }

    fn measure(&mut self, host: usize, object: usize, traffic: Traffic) {
        self.reactors[host].meter.note(&NAME, &self.world.objects[object].address, traffic);
    }

    fn make(&mut self, edit: &Edit) {
        self.trees.values_mut().for_each(|tree| _ = tree.apply(0, edit));
    }

    /// The copies that were begun a second ago are ready. Gives their traffic.
    fn finish_copies(&mut self) -> f64 {
        let (tree, mut moves, mut traffic) = (&self.trees[&NAME], Vec::new(), 0.0);
        for (root, fragment) in tree.layout.fragments() {
            for host in fragment.incoming.iter().map(|it| it.node.0 as usize) {
                let from =
                    self.world.nearest(host, fragment.replicas.iter().map(|it| it.0 as usize));
                let size = tree.layout.extract(&tree.held, root).map_or(0, |piece| piece.size());
                traffic += size as f64 * self.world.latency(from, host);
                moves.push((root.clone(), Move::Ready(id(host))));
            }
        }
        self.make(&Edit::Moves(moves));
        traffic
    }
}

impl Scheme for Idp<'_> {
    fn holds(&self, host: usize, object: usize) -> bool {
        self.replicas[object].contains(&id(host))
    }

    fn choose(&mut self, asker: usize, object: usize, random: &mut StdRng) -> usize {
        let replicas = &self.replicas[object];
        let chosen = match self.selection {
            Selection::Rrt => self.rrts[asker].choose(replicas, self.now, random.random()),
            Selection::Random => replicas.choose(random).copied(),
            Selection::Nearest => {
                Some(id(self.world.nearest(asker, replicas.iter().map(|it| it.0 as usize))))
            }
        };
        chosen.map_or(asker, |node| node.0 as usize)
    }

    fn latency(&self, from: usize, to: usize) -> f64 {
        self.world.latency(from, to)
    }

    fn note(&mut self, &Visit { asker, host, object, source, is_subquery, load, took }: &Visit) {
        self.measure(host, object, Traffic::read(load, self.world.places[source]));
        if is_subquery {
            self.measure(asker, object, Traffic::subquery());
        }
        self.rrts[asker].note(id(host), took, self.reactors[host].strain(), self.now);
    }

    fn write(&mut self, object: usize, source: usize) -> (Vec<usize>, f64) {
        let replicas = Vec::from_iter(self.replicas[object].iter().map(|it| it.0 as usize));
        replicas.iter().for_each(|host| {
            self.measure(*host, object, Traffic::write(WRITE_LOAD, self.world.places[source]))
        });
        let traffic = replicas.iter().map(|host| self.world.latency(source, *host)).sum();
        (replicas, traffic)
    }

    fn adapt(&mut self) -> f64 {
        self.now += 1.0;
        self.reactors.iter_mut().for_each(|reactor| reactor.meter.tick(1.0));
        let (traffic, none) = (self.finish_copies(), BTreeMap::new());
        self.find_replicas();
        // A host that holds nothing has nothing to report or to decide.
        let mut is_busy = vec![false; HOSTS];
        self.replicas.iter().flatten().for_each(|node| is_busy[node.0 as usize] = self.adapts);
        let report = |host: usize| {
            self.reactors[host]
                .report(self.world.places[host], if is_busy[host] { &self.trees } else { &none })
        };
        let hosts: Vec<Host> = (0..HOSTS).map(report).collect();
        let busy = self.reactors.iter_mut().zip(is_busy).filter(|(_, is_busy)| *is_busy);
        let reactions = busy.flat_map(|(reactor, _)| reactor.react(&self.trees, &hosts, self.now));
        let moves = reactions.flat_map(|reaction| reaction.moves).collect();
        self.make(&Edit::Moves(moves));
        self.find_replicas();
        traffic
    }
}
