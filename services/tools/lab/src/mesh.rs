//! The Adapnet paper's section 5, and its spiral walk beside other ways to look around.

use std::collections::{BTreeMap, BTreeSet};

use overlay::{Action, Mesh, NodeId, Spreading, SuperPeers};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::{Findings, mean::Mean, plot::Plot};

/// How often the paper subdivides its icosahedron.
pub const PAPER_LEVELS: u8 = 6;
const WALKS: usize = 50;
const MAX_ROUNDS: usize = 400;
/// The paper only draws its capabilities. These are from the Gia study that it follows, each with its
/// share in thousandths. A super-peer takes a tenth of its capability in leaves.
const CAPABILITIES: [(usize, u32); 5] = [(1, 200), (10, 450), (100, 300), (1000, 49), (10_000, 1)];

/// With fewer `levels` than the paper's, sizes and radii shrink to match, and it has no figures.
pub fn mesh(seed: u64, levels: u8) -> Findings {
    let (mut findings, random) = (Findings::default(), &mut StdRng::seed_from_u64(seed));
    let shrink = PAPER_LEVELS.saturating_sub(levels);
    let (geode, mut grown) = (geode(levels), Mesh::default());
    grow(&mut grown, geode.nodes().len(), random);
    findings.add(
        "nodes",
        (shrink == 0).then_some(40_962.0),
        geode.nodes().len() as f64,
        "In the geode, and in the mesh that grew by joins",
    );
    walks(&mut findings, &grown, random);
    let mut lines = Vec::new();
    for (name, mesh) in [("geode", &geode), ("grown", &grown)] {
        lines.push((name.into(), spreading(&mut findings, name, mesh, 25 >> shrink, random)));
    }
    let (title, axes) = ("Copies of one item (Fig. 9)", ["Rounds", "Copies"]);
    findings.plots.push(Plot { file: "mesh-copies", title, axes, lines });
    sizes(&mut findings, geode.nodes().len(), 30 >> shrink, random);
    super_peers(&mut findings, 100_000 >> (2 * shrink), random);
    findings
}

fn walks(findings: &mut Findings, mesh: &Mesh, random: &mut StdRng) {
    const RADIUS: u32 = 8;
    let [mut within, mut spiral, mut flood, mut covered, mut wandered] = [Mean::default(); 5];
    for _ in 0..WALKS {
        let start = any_node(mesh, random);
        let (mut ball, mut messages) = (BTreeSet::from([start]), 1);
        let mut front = vec![start];
        for _ in 0..RADIUS {
            // A flooded node passes the message to all but its sender, the first time that it comes.
            messages += front.iter().map(|node| mesh.neighbours(*node).len() - 1).sum::<usize>();
            front = front
                .iter()
                .flat_map(|it| mesh.neighbours(*it))
                .copied()
                .filter(|it| ball.insert(*it))
                .collect();
        }
        let stops = Vec::from_iter(mesh.walk_within(start, RADIUS).map(|stop| stop.node));
        let step = |at: &NodeId| {
            Some(mesh.neighbours(*at)[random.random_range(0..mesh.neighbours(*at).len())])
        };
        let wander =
            BTreeSet::from_iter(std::iter::successors(Some(start), step).take(stops.len()));
        let share =
            |met: &BTreeSet<NodeId>| met.intersection(&ball).count() as f64 / ball.len() as f64;
        within.add(ball.len() as f64);
        spiral.add(stops.len() as f64 - 1.0);
        flood.add(messages as f64);
        covered.add(share(&stops.into_iter().collect()));
        wandered.add(share(&wander));
    }
    for (figure, paper, ours, meaning) in [
        ("within", None, within, "Nodes within 8 hops"),
        (
            "messages_spiral",
            Some(within.value() - 1.0),
            spiral,
            "The walk's messages: one for each other node",
        ),
        ("messages_flooding", None, flood, "A flood's, though no node passes it on twice"),
        ("coverage_spiral", Some(1.0), covered, "The share of those nodes that the walk visits"),
        ("coverage_random", None, wandered, "That of a random walk with as many messages"),
    ] {
        findings.add(figure, paper, ours.value(), meaning);
    }
}

/// Figures 9 and 11. It gives the copies after each round.
fn spreading(
    findings: &mut Findings,
    name: &str,
    mesh: &Mesh,
    radius: u32,
    random: &mut StdRng,
) -> Vec<(f64, f64)> {
    let mut copies = BTreeSet::from([any_node(mesh, random)]);
    let counts = settle(mesh, &mut copies, radius, random);
    let nearest = |node: NodeId, skipped| {
        mesh.walk(node).skip(skipped).find(|it| copies.contains(&it.node)).map(|it| it.distance)
    };
    let gaps = Vec::from_iter(copies.iter().filter_map(|copy| nearest(*copy, 1)));
    let (mut gap, mut spaced, mut reach) = (Mean::default(), Mean::default(), Mean::default());
    for distance in gaps {
        gap.add(distance);
        spaced.add((radius * 4 / 5..=radius).contains(&distance));
    }
    (0..10 * WALKS).filter_map(|_| nearest(any_node(mesh, random), 0)).for_each(|it| reach.add(it));
    for (figure, ours, meaning) in [
        (
            "rounds",
            counts.len() as f64,
            format!("rounds until no copy is made, moved or dropped, of at most {MAX_ROUNDS}"),
        ),
        ("copies", copies.len() as f64, format!("the copies then, with a radius of {radius}")),
        ("gap", gap.value(), "hops from a copy to the nearest other".into()),
        (
            "spaced",
            spaced.value(),
            format!(
                "the share of those from {} to {radius}, which the paper has as most",
                radius * 4 / 5
            ),
        ),
        ("reach", reach.value(), "hops from any node to the nearest copy".into()),
    ] {
        findings.add(
            &format!("{figure}_{name}"),
            None,
            ours,
            format!("On the {name} mesh, {meaning}"),
        );
    }
    (0..).map(f64::from).zip(counts).collect()
}

/// Figure 12: the network grows, and then shrinks by failures.
fn sizes(findings: &mut Findings, largest: usize, radius: u32, random: &mut StdRng) {
    let (mut mesh, mut copies, mut points) =
        (Mesh::default(), BTreeSet::from([NodeId(0)]), Vec::new());
    for (name, quarters) in [("quarter", 1), ("half", 2), ("whole", 4), ("half_again", 2)] {
        let size = largest * quarters / 4;
        grow(&mut mesh, size, random);
        let mut mortal = Vec::from_iter(mesh.nodes().iter().copied());
        while mesh.nodes().len() > size {
            let node = mortal.swap_remove(random.random_range(0..mortal.len()));
            mesh.fail(node);
            copies.remove(&node);
        }
        copies.extend(mesh.nodes().first().filter(|_| copies.is_empty()));
        settle(&mesh, &mut copies, radius, random);
        points.push((size as f64, copies.len() as f64));
        findings.add(
            &format!("copies_{name}"),
            None,
            copies.len() as f64,
            format!("Copies at {size} nodes, with a radius of {radius}"),
        );
    }
    let (title, axes) = ("Copies as the network grows and shrinks (Fig. 12)", ["Nodes", "Copies"]);
    findings.plots.push(Plot {
        file: "mesh-sizes",
        title,
        axes,
        lines: vec![("Ours".into(), points)],
    });
}

/// Section 5.4.
fn super_peers(findings: &mut Findings, nodes: usize, random: &mut StdRng) {
    const STEPS: usize = 10;
    let (mut mesh, mut peers) = (Mesh::default(), SuperPeers::default());
    for step in 1..=STEPS {
        let known = mesh.nodes().len();
        grow(&mut mesh, nodes * step / STEPS, random);
        for node in mesh.nodes().iter().skip(known) {
            let mut luck = random.random_range(0..1000_u32);
            let drawn = CAPABILITIES
                .iter()
                .find(|(_, share)| luck.checked_sub(*share).map(|rest| luck = rest).is_none());
            peers.join(*node, drawn.map_or(1, |(capability, _)| capability / 10));
        }
        peers.regulate(&mesh);
    }
    let share = peers.all().count() as f64 / nodes as f64;
    findings.add("super_peers", Some(0.012), share, format!("Their share of {nodes} nodes"));
}

/// Runs algorithm 1 on each copy in turn, until a round changes nothing.
fn settle(
    mesh: &Mesh,
    copies: &mut BTreeSet<NodeId>,
    radius: u32,
    random: &mut StdRng,
) -> Vec<f64> {
    let (rules, mut counts) =
        (Spreading { radius, max_score: 10 * u64::from(radius), tries: 16 }, Vec::new());
    let mut has_copy = vec![false; mesh.nodes().last().map_or(0, |last| last.0 as usize + 1)];
    copies.iter().for_each(|node| has_copy[node.0 as usize] = true);
    while counts.len() < MAX_ROUNDS {
        let before = copies.clone();
        for &node in &before {
            let action = rules.decide(
                mesh,
                node,
                |it| has_copy[it.0 as usize],
                |count| random.random_range(0..count),
            );
            if let Action::Drop | Action::MoveTo(_) = action {
                has_copy[node.0 as usize] = !copies.remove(&node);
            }
            if let Action::CloneTo(target) | Action::MoveTo(target) = action {
                has_copy[target.0 as usize] = copies.insert(target);
            }
        }
        counts.push(copies.len() as f64);
        if *copies == before {
            break;
        }
    }
    counts
}

/// Only a mesh that has had no failures can grow.
fn grow(mesh: &mut Mesh, size: usize, random: &mut StdRng) {
    for id in mesh.nodes().len() as u32..size as u32 {
        mesh.join(
            NodeId(id),
            NodeId(random.random_range(0..id.max(1))),
            random.random_range(0..720),
        );
    }
}

fn any_node(mesh: &Mesh, random: &mut StdRng) -> NodeId {
    NodeId(random.random_range(0..mesh.nodes().len() as u32))
}

/// An icosahedron whose triangles are each cut into four, so many times.
fn geode(levels: u8) -> Mesh {
    let belt = |i: u32| {
        let (a, b, c, d) = (1 + i, 1 + (i + 1) % 5, 6 + i, 6 + (i + 1) % 5);
        [[0, a, b], [a, b, c], [b, c, d], [c, d, 11]]
    };
    let (mut triangles, mut middles) = (Vec::from_iter((0..5).flat_map(belt)), BTreeMap::new());
    for _ in 0..levels {
        let mut middle = |a: u32, b: u32| {
            let next = 12 + middles.len() as u32;
            *middles.entry((a.min(b), a.max(b))).or_insert(next)
        };
        let cut = |[a, b, c]: [u32; 3]| {
            let (ab, bc, ca) = (middle(a, b), middle(b, c), middle(c, a));
            [[a, ab, ca], [b, ab, bc], [c, bc, ca], [ab, bc, ca]]
        };
        triangles = triangles.into_iter().flat_map(cut).collect();
    }
    let edges = triangles.into_iter().flat_map(|[a, b, c]| [(a, b), (b, c), (c, a)]);
    Mesh::of_edges(edges.map(|(a, b)| (NodeId(a), NodeId(b))))
}
