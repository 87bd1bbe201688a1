//! The donor paper's 80 nodes (section 5), beside its formulas (section 4).

use std::time::Duration;

use overlay::{Advert, Chain, DonorId, Donors};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::{Findings, plot::Plot};

const COLUMNS: usize = 10;
const NODES: usize = 80;
const BUFFER: u64 = 100;
const CAPACITY: f64 = (NODES as u64 * BUFFER) as f64;
const ADVERT_SECONDS: u64 = 25;
const LONGEST_SENSING_SECONDS: u64 = 4;
/// The paper only draws its ranges. This one is in steps of the grid, and reaches 12 neighbours.
const RANGE: usize = 2;
const REPLICAS: [u8; 4] = [1, 3, 5, 7];
/// By then the slowest node has filled its buffer by itself.
const SECONDS: u64 = BUFFER * LONGEST_SENSING_SECONDS;

#[derive(Clone)]
struct Node {
    sensing_seconds: u64,
    /// When in each period it advertises.
    phase: Duration,
    free: u64,
    donors: Donors,
}

struct Network {
    nodes: Vec<Node>,
    /// Each unit that was stored: who sensed it, and who has it.
    units: Vec<(usize, Vec<DonorId>)>,
    dropped: u64,
    first_drop: Option<u64>,
    /// The copies that are stored at the end of each second.
    stored: Vec<f64>,
}

pub fn donors(seed: u64) -> Findings {
    let (mut findings, mut random) = (Findings::default(), StdRng::seed_from_u64(seed));
    let node = |_| Node {
        sensing_seconds: random.random_range(1..=LONGEST_SENSING_SECONDS),
        phase: Duration::from_millis(random.random_range(0..ADVERT_SECONDS * 1000)),
        free: BUFFER,
        donors: Donors::default(),
    };
    let nodes = Vec::from_iter((0..NODES).map(node));
    let alone = Network::run(nodes.clone(), 1, 0);
    let shared = REPLICAS.map(|replicas| (replicas, Network::run(nodes.clone(), replicas, RANGE)));
    filling(&mut findings, &alone, &shared);
    robustness(&mut findings, &shared);
    findings
}

fn filling(findings: &mut Findings, alone: &Network, shared: &[(u8, Network)]) {
    let intervals = Vec::from_iter(alone.nodes.iter().map(|node| node.sensing_seconds as f64));
    let rate: f64 = intervals.iter().map(|seconds| 1.0 / seconds).sum();
    let longest = BUFFER as f64 * intervals.iter().copied().fold(0.0, f64::max);
    let drops = intervals.iter().map(|seconds| (longest - BUFFER as f64 * seconds) / seconds).sum();
    let meaning = "Seconds until all buffers are full with no donors (equation 5)";
    findings.add("fill_seconds_alone", Some(longest), alone.seconds_to_fill(), meaning);
    findings.add("dropped_alone", Some(drops), alone.dropped as f64, "Units dropped by then (6)");
    let first = alone.first_drop.unwrap_or(SECONDS) as f64;
    findings.add("first_drop_alone", None, first, "The second of the first drop");
    for (r, network) in shared {
        let (units, ideal) = (CAPACITY / f64::from(*r), CAPACITY / f64::from(*r) / rate);
        let rows = [
            (
                "capacity",
                Some(units),
                network.units.len() as f64,
                "distinct units stored; the paper's is a lower bound (3, 4)",
            ),
            (
                "fill_seconds",
                Some(ideal),
                network.seconds_to_fill(),
                "seconds until all buffers are full; a lower bound (7, 9)",
            ),
            (
                "first_drop",
                Some(ideal),
                network.first_drop.unwrap_or(SECONDS) as f64,
                "the second of the first drop, beside an ideal network's",
            ),
            (
                "dropped",
                Some((SECONDS as f64 - ideal) * rate),
                network.dropped as f64,
                "units dropped in 400 s, beside an ideal network's (8)",
            ),
        ];
        for (figure, paper, ours, meaning) in rows {
            findings.add(
                &format!("{figure}_r{r}"),
                paper,
                ours,
                format!("With R = {r}, {meaning}"),
            );
        }
    }
    let line = |network: &Network| {
        (0..).map(f64::from).zip(network.stored.iter().copied()).step_by(5).collect()
    };
    let lines = shared.iter().map(|(r, network)| (format!("R = {r}"), line(network)));
    findings.plots.push(Plot {
        file: "donors-stored",
        title: "Copies stored (Fig. 5)",
        axes: ["Seconds", "Copies"],
        lines: lines.chain([("No donors".into(), line(alone))]).collect(),
    });
}

/// Equation 10, with the area around the node that sensed each unit.
fn robustness(findings: &mut Findings, shared: &[(u8, Network)]) {
    for (r, Network { units, .. }) in shared {
        for reach in [0, 1, 3] {
            let is_outside = |origin: usize, holder: &DonorId| {
                let (x, y) = offset(origin, holder.0 as usize);
                x.max(y) > reach
            };
            let survives = |(origin, holders): &&(usize, Vec<DonorId>)| {
                holders.iter().any(|holder| is_outside(*origin, holder))
            };
            let share = units.iter().filter(survives).count() as f64 / units.len() as f64;
            let paper = (*r == 3 && reach == 1).then_some(0.7);
            let side = 2 * reach + 1;
            let meaning =
                format!("With R = {r}, the share that survives the loss of {side} by {side} nodes");
            findings.add(&format!("survives_r{r}_c{reach}"), paper, share, meaning);
        }
    }
}

impl Network {
    fn run(nodes: Vec<Node>, replicas: u8, range: usize) -> Self {
        let mut network =
            Self { nodes, units: Vec::new(), dropped: 0, first_drop: None, stored: vec![0.0] };
        // The clock starts a period early, so that each node has advertised before any senses.
        for second in 1..=ADVERT_SECONDS + SECONDS {
            (0..NODES).for_each(|node| network.advertise(node, second, range));
            let Some(sensed @ 1..) = second.checked_sub(ADVERT_SECONDS) else { continue };
            for node in 0..NODES {
                if sensed % network.nodes[node].sensing_seconds > 0 {
                    continue;
                }
                let mut chain = Chain::new(replicas);
                network.store(node, &mut chain);
                network.hand_on(node, &mut chain, Duration::from_secs(second));
                if chain.holders.is_empty() {
                    network.dropped += 1;
                    network.first_drop.get_or_insert(sensed);
                } else {
                    network.units.push((node, chain.holders));
                }
            }
            network.stored.push(network.nodes.iter().map(|it| (BUFFER - it.free) as f64).sum());
        }
        network
    }

    /// If its turn came in the second that has just passed.
    fn advertise(&mut self, node: usize, second: u64, range: usize) {
        let Node { phase, free, .. } = self.nodes[node];
        if phase.as_secs() != (second - 1) % ADVERT_SECONDS {
            return;
        }
        let advert = Advert { from: DonorId(node as u32), sequence: second, free, spare: 0 };
        for (other, neighbour) in self.nodes.iter_mut().enumerate().filter(|(it, _)| *it != node) {
            let (x, y) = offset(node, other);
            if x * x + y * y <= range * range {
                neighbour.donors.hear(advert, Duration::new(second - 1, phase.subsec_nanos()));
            }
        }
    }

    fn store(&mut self, node: usize, chain: &mut Chain) -> bool {
        let has_room = self.nodes[node].free > 0;
        self.nodes[node].free -= u64::from(has_room);
        chain.add(DonorId(node as u32), has_room);
        has_room
    }

    fn hand_on(&mut self, node: usize, chain: &mut Chain, now: Duration) {
        while let Some(donor) = self.nodes[node].donors.next(chain, 1, now) {
            if self.store(donor.0 as usize, chain) {
                self.hand_on(donor.0 as usize, chain, now);
            } else {
                self.nodes[node].donors.note_refusal(donor, 1, chain.holders.is_empty());
            }
        }
    }

    fn seconds_to_fill(&self) -> f64 {
        self.stored.partition_point(|copies| *copies < CAPACITY) as f64
    }
}

fn offset(a: usize, b: usize) -> (usize, usize) {
    ((a % COLUMNS).abs_diff(b % COLUMNS), (a / COLUMNS).abs_diff(b / COLUMNS))
}
