//! A network monitor like the paper's IrisLog: 310 hosts, each of which reports on itself.

use std::sync::Arc;

use rand::{RngExt, rngs::StdRng, seq::IndexedRandom};
use xmltree::{
    Point,
    tree::{Address, Attribute, Child, Element, Key},
};

pub const HOSTS: usize = 310;
/// Countries, their regions, and their sites, with how many degrees each strays from its parent.
const LEVELS: [(usize, f64); 3] = [(5, 50.0), (4, 10.0), (5, 2.0)];
/// Table 2: the queries for everything, a country, a region, a site and a host.
const QUERIES: [u32; 5] = [401, 1215, 3188, 1469, 136];
/// Light in fibre, on a way half as long again as the direct one.
const METRES_PER_SECOND: f64 = 1.33e8;

pub struct Object {
    pub address: Address,
    pub parent: usize,
    pub children: Vec<usize>,
    /// With itself.
    pub size: usize,
    /// The hosts that lie within it.
    pub hosts: Vec<usize>,
}

pub struct World {
    pub document: Arc<Element>,
    /// Each comes after its parent.
    pub objects: Vec<Object>,
    pub places: Vec<Point>,
    /// The objects at each depth.
    pub levels: [Vec<usize>; 5],
    latencies: Vec<f64>,
}

impl World {
    pub fn new(random: &mut StdRng) -> Self {
        let (document, objects, places, levels, latencies) = Default::default();
        let mut world = Self { document, objects, places, levels, latencies };
        world.document = Element::document(world.add(0, &[], (0.0, 0.0), random));
        let from = |a: &Point| {
            Vec::from_iter(world.places.iter().map(|b| a.metres_to(*b) / METRES_PER_SECOND))
        };
        world.latencies = world.places.iter().flat_map(from).collect();
        world
    }

    fn add(
        &mut self,
        parent: usize,
        above: &[Key],
        (lat, lon): (f64, f64),
        random: &mut StdRng,
    ) -> Element {
        let (index, depth, first_host) = (self.objects.len(), above.len(), self.places.len());
        let id = index.to_string();
        let address = [above, &[Key::object(&id)]].concat();
        self.objects.push(Object {
            address: address.clone(),
            parent,
            children: Vec::new(),
            size: 0,
            hosts: Vec::new(),
        });
        self.levels[depth].push(index);
        // A hundred sites have three hosts each, and every tenth has one more.
        let hosts = (3 + usize::from(self.levels[3].len().is_multiple_of(10)), 0.1);
        let (count, degrees) =
            LEVELS.iter().chain([&hosts]).nth(depth).copied().unwrap_or_default();
        self.places.extend((count == 0).then(|| Point::at(lat, lon)));
        let child = |_| {
            let mut stray = || random.random_range(-degrees..degrees);
            let place = (lat + stray(), lon + 3.0 * stray());
            let next = self.objects.len();
            self.objects[index].children.push(next);
            Child::Element(self.add(index, &address, place, random).into())
        };
        let children = (0..count).map(child).collect();
        self.objects[index].size = self.objects.len() - index;
        self.objects[index].hosts = (first_host..self.places.len()).collect();
        Element::new("object", vec![Attribute::new("id", id)], children)
    }

    /// One way, in seconds.
    pub fn latency(&self, from: usize, to: usize) -> f64 {
        self.latencies[from * HOSTS + to]
    }

    pub fn nearest(&self, from: usize, hosts: impl Iterator<Item = usize>) -> usize {
        hosts
            .min_by(|a, b| self.latency(from, *a).total_cmp(&self.latency(from, *b)))
            .unwrap_or(from)
    }

    /// The share of all queries that are for an object's whole subtree.
    pub fn share(&self, object: usize) -> f64 {
        let depth = self.objects[object].address.len() - 1;
        f64::from(QUERIES[depth])
            / f64::from(QUERIES.iter().sum::<u32>())
            / self.levels[depth].len() as f64
    }

    /// An object, and a host within its parent that asks about it.
    pub fn query(&self, random: &mut StdRng) -> (usize, usize) {
        let mut left = random.random_range(0..QUERIES.iter().sum::<u32>());
        let depth = QUERIES
            .iter()
            .take_while(|count| left.checked_sub(**count).map(|rest| left = rest).is_some())
            .count();
        let object = self.levels[depth].choose(random).copied().unwrap_or(0);
        (
            object,
            self.objects[self.objects[object].parent].hosts.choose(random).copied().unwrap_or(0),
        )
    }
}
