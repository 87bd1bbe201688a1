//! The ring paper's worked example, its claims of balance, and its Fig. 6.

use std::{collections::BTreeMap, time::Duration};

use overlay::{Groups, KEEP_ALIVE_INTERVAL, NodeId, Ring, Stage};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::{Findings, mean::Mean, plot::Plot};

const CAPACITIES: [u8; 4] = [1, 2, 4, 8];
const NODES_PER_CAPACITY: usize = 5;
const KEYS: usize = 100_000;
const CHURN_NODES: usize = 10_000;
/// So many join each minute, and so many fail.
const CHURN_PER_MINUTE: usize = 20;
const CHURN_MINUTES: usize = 10;
/// How long the bus waits before it calls a node unreachable.
const DETECTION: Duration = Duration::from_millis(1250);
const LATENCY: Duration = Duration::from_millis(50);

pub fn ring(seed: u64) -> Findings {
    let (mut findings, random) = (Findings::default(), &mut StdRng::seed_from_u64(seed));
    example(&mut findings);
    balance(&mut findings, random);
    churn(&mut findings, random);
    findings
}

/// Figure 2: a ring of eight places, with nodes at 0, 1 and 3, and then one at 5.
fn example(findings: &mut Findings) {
    let ring =
        |at: &[u32]| Ring::of_points(at.iter().map(|at| ((*at).into(), NodeId(*at))).collect());
    let (before, after) = (ring(&[0, 1, 3]), ring(&[0, 1, 3, 5]));
    let keeper = |ring: &Ring, key| ring.successors(key).next().map_or(f64::NAN, |it| it.0.into());
    for (key, paper) in [(1, 1.0), (2, 3.0), (6, 0.0)] {
        let meaning = format!("The node that keeps key {key}, among those at 0, 1 and 3");
        findings.add(&format!("successor_{key}"), Some(paper), keeper(&before, key), meaning);
    }
    let moved = (0..8).filter(|key| keeper(&before, *key) != keeper(&after, *key)).count();
    findings.add("example_moved", Some(2.0), moved as f64, "Keys that move when a node joins at 5");
}

fn balance(findings: &mut Findings, random: &mut StdRng) {
    let capacities = CAPACITIES.into_iter().flat_map(|it| [it; NODES_PER_CAPACITY]);
    let mut nodes: Vec<(String, u8)> =
        capacities.map(|it| (random.random::<u64>().to_string(), it)).collect();
    let total = nodes.iter().map(|(_, capacity)| f64::from(*capacity)).sum::<f64>();
    let keys =
        Vec::from_iter((0..KEYS).map(|_| Ring::point_of_key(&random.random::<u64>().to_string())));
    let keepers = |nodes: &[(String, u8)]| {
        let ring = Ring::new((0..).zip(nodes).map(|(id, (name, it))| (NodeId(id), &**name, *it)));
        Vec::from_iter(keys.iter().filter_map(|key| ring.successors(*key).next()))
    };
    let before = keepers(&nodes);
    let (mut shares, mut worst) = (BTreeMap::<u8, Mean>::new(), 0.0_f64);
    for (id, (_, capacity)) in (0..).zip(&nodes) {
        let share = before.iter().filter(|node| node.0 == id).count() as f64 / KEYS as f64;
        shares.entry(*capacity).or_default().add(share);
        worst = worst.max((share * total / f64::from(*capacity) - 1.0).abs());
    }
    for (capacity, share) in &shares {
        let meaning =
            format!("A node's mean share of the keys, at capacity {capacity} of {total} in all");
        findings.add(
            &format!("share_{capacity}"),
            Some(f64::from(*capacity) / total),
            share.value(),
            meaning,
        );
    }
    findings.add(
        "worst_imbalance",
        None,
        worst,
        "How far any of the 20 nodes strays from its due share",
    );
    let line =
        |share: &dyn Fn(u8) -> f64| CAPACITIES.map(|it| (it.into(), share(it) * 100.0)).into();
    let lines = vec![
        ("Ours".into(), line(&|capacity| shares[&capacity].value())),
        ("In proportion".into(), line(&|capacity| f64::from(capacity) / total)),
    ];
    let axes = ["Capacity", "Keys on a node, %"];
    findings.plots.push(Plot { file: "ring-balance", title: "Balance by capacity", axes, lines });

    let newcomer = NodeId(nodes.len() as u32);
    nodes.push((random.random::<u64>().to_string(), 4));
    let moved =
        Vec::from_iter(keepers(&nodes).into_iter().zip(before).filter(|(now, then)| now != then));
    let meaning = "The share of keys that move when a node of capacity 4 joins";
    findings.add("moved", Some(4.0 / (total + 4.0)), moved.len() as f64 / KEYS as f64, meaning);
    let strays = moved.iter().filter(|(now, _)| *now != newcomer).count();
    findings.add(
        "moved_elsewhere",
        Some(0.0),
        strays as f64,
        "Keys that move, but not to the new node",
    );
}

/// A look-up misses if its key is in the arc of a node whose coming or going the asker has not
/// heard of. So each change costs its arc's share of the keys, for the mean time that it is news.
fn churn(findings: &mut Findings, random: &mut StdRng) {
    let mut points = Vec::from_iter((0..CHURN_NODES).map(|_| random.random::<u128>()));
    points.sort_unstable();
    let (mut missed, mut spread, mut minutes) = (Mean::default(), Mean::default(), Vec::new());
    for minute in 1..=CHURN_MINUTES {
        let mut share = 0.0;
        for is_join in [true, false].repeat(CHURN_PER_MINUTE) {
            let point = if is_join {
                random.random()
            } else {
                points.remove(random.random_range(0..points.len()))
            };
            let index = points.partition_point(|other| *other < point);
            let arc = point.wrapping_sub(points[(index + points.len() - 1) % points.len()]);
            if is_join {
                points.insert(index, point);
            }
            let noticed = if is_join { Duration::ZERO } else { DETECTION };
            let (mean, longest) =
                tell_all(&points, (index + usize::from(is_join)) % points.len(), noticed, random);
            share += arc as f64 / u128::MAX as f64 * mean / 60.0;
            spread.add(longest);
        }
        missed.add(share);
        minutes.push((minute as f64, share * 100.0));
    }
    let meaning = "The share of look-ups that take one hop, at 10,000 nodes with 20 joins and 20 failures a minute";
    findings.add("one_hop", Some(0.9997), 1.0 - missed.value(), meaning);
    findings.add(
        "spread_seconds",
        None,
        spread.value(),
        "Until the last node has heard of a change",
    );
    let paper = minutes.iter().map(|(minute, _)| (*minute, 0.03)).collect();
    let (axes, lines) = (
        ["Minute", "Look-ups that miss, %"],
        vec![("The paper".into(), paper), ("Ours".into(), minutes)],
    );
    findings.plots.push(Plot {
        file: "ring-one-hop",
        title: "Look-ups that need a second hop (Fig. 6)",
        axes,
        lines,
    });
}

/// The mean and the longest time in seconds until a node hears what the witness noticed.
fn tell_all(points: &[u128], witness: usize, noticed: Duration, random: &mut StdRng) -> (f64, f64) {
    let groups = Groups::new(points.iter().zip(0..).map(|(at, id)| (*at, NodeId(id))).collect());
    let mut next_keep_alive = || KEEP_ALIVE_INTERVAL.as_secs_f64() * random.random::<f64>();
    let start = noticed.as_secs_f64() + next_keep_alive();
    let mut waiting = vec![(NodeId(witness as u32), Stage::Witness, start)];
    let (mut mean, mut longest) = (Mean::default(), 0.0_f64);
    while let Some((node, stage, heard)) = waiting.pop() {
        if stage == Stage::Member {
            mean.add(heard);
            longest = longest.max(heard);
        }
        let sent = heard + next_keep_alive() + LATENCY.as_secs_f64();
        let onward = groups.onward(points[node.0 as usize], stage).into_iter();
        waiting
            .extend(onward.map(|(to, stage)| (to, stage, if to == node { heard } else { sent })));
    }
    (mean.value(), longest)
}
