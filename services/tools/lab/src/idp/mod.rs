//! Section 7 of the IDP paper, on a made-up network. The paper's trace is not to be had, so queries
//! are drawn by its Table 2.

mod adr;
mod aggressive;
mod ours;
mod partitions;
mod traffic;
mod world;

use rand::{SeedableRng, rngs::StdRng};

use self::{
    adr::Adr,
    aggressive::Aggressive,
    ours::{Idp, Selection},
    partitions::Partitions,
    traffic::{Network, Scheme, Second},
    world::World,
};
use crate::{Findings, mean::Mean, plot::Plot};

const WARM_UP_SECONDS: usize = 120;
/// The queries a second, and the seconds between a host's writes. The second is like Figure 8's.
const WORKLOADS: [(&str, usize, usize); 2] = [("reads", 40, 30), ("writes", 1, 1)];
const CROWD_FACTOR: usize = 300;
/// The seconds in which a crowd lasts, and how many are run.
const CROWD: std::ops::Range<usize> = 30..150;
const SECONDS: usize = 210;

pub fn idp(seed: u64) -> Findings {
    let (mut findings, world) = (Findings::default(), World::new(&mut StdRng::seed_from_u64(seed)));
    partitions(&mut findings, &world);
    schemes(&mut findings, &world, seed);
    selection(&mut findings, &world, seed);
    flash_crowd(&mut findings, &world, seed);
    findings
}

fn mean(seconds: &[Second], figure: fn(&Second) -> f64) -> f64 {
    let mut mean = Mean::default();
    seconds.iter().for_each(|second| mean.add(figure(second)));
    mean.value()
}

fn response(second: &Second) -> f64 {
    second.response.value()
}

fn line(name: &str, values: impl Iterator<Item = f64>) -> (String, Vec<(f64, f64)>) {
    (name.into(), (0..).map(f64::from).zip(values).collect())
}

fn partitions(findings: &mut Findings, world: &World) {
    let (partitions, loads) = (Partitions::new(world), [2.0, 4.0, 8.0, 16.0, 32.0]);
    let all = loads.map(|load| partitions.subqueries(load));
    let mut lines = Vec::new();
    for (index, name) in ["POST", "GREEDY", "ORACLE"].into_iter().enumerate() {
        let meaning = format!("Subqueries of a query with {name}, at 16 times one host's load");
        findings.add(&format!("subqueries_{}", name.to_lowercase()), None, all[3][index], meaning);
        lines.push((name.into(), loads.into_iter().zip(all.map(|it| it[index])).collect()));
    }
    let axes = ["Load, in hosts' capacities", "Subqueries of a query"];
    findings.plots.push(Plot {
        file: "idp-partitions",
        title: "Choosing fragments (Fig. 5c)",
        axes,
        lines,
    });
}

/// For each workload in turn, the mean response time and the traffic a second.
fn steady(world: &World, scheme: impl Scheme, seed: u64) -> [[f64; 2]; 2] {
    let mut network = Network::new(world, scheme, seed);
    WORKLOADS.map(|(_, queries, seconds_between_writes)| {
        network.seconds_between_writes = seconds_between_writes;
        let second = |_| network.second(queries, |it| world.query(it));
        let all = Vec::from_iter((0..2 * WARM_UP_SECONDS).map(second));
        [response, |second: &Second| second.traffic]
            .map(|figure| mean(&all[WARM_UP_SECONDS..], figure))
    })
}

fn schemes(findings: &mut Findings, world: &World, seed: u64) {
    let all = [
        ("idp", "IDP", steady(world, Idp::new(world, Selection::Rrt), seed)),
        ("ar", "aggressive replication", steady(world, Aggressive::new(world), seed)),
        ("adr", "ADR", steady(world, Adr::new(world), seed)),
    ];
    let figures =
        [("response", "Seconds a query takes", 3.0), ("traffic", "Object-seconds a second", 10.0)];
    for (workload, (most, ..)) in WORKLOADS.into_iter().enumerate() {
        for (index, (figure, unit, paper)) in figures.into_iter().enumerate() {
            let ours = all.map(|(.., ours)| ours[workload][index]);
            for ((key, name, _), ours) in all.into_iter().zip(ours) {
                findings.add(
                    &format!("{most}_{figure}_{key}"),
                    None,
                    ours,
                    format!("{unit} with {name}, under mostly {most}"),
                );
            }
            let (paper, meaning) =
                (Some(paper).filter(|_| most == "writes"), "The worse of those two, over IDP");
            findings.add(
                &format!("{most}_{figure}_gain"),
                paper,
                ours[1].max(ours[2]) / ours[0],
                meaning,
            );
        }
    }
}

/// Section 7.1.3: one site is asked about from near by, and for a while ten times as often.
fn selection(findings: &mut Findings, world: &World, seed: u64) {
    let site = world.levels[3][0];
    let (asker, mut lines, mut times) = (world.objects[site].hosts[0], Vec::new(), Vec::new());
    for (name, selection) in
        [("RRT", Selection::Rrt), ("Nearest", Selection::Nearest), ("Random", Selection::Random)]
    {
        let mut network = Network::new(world, Idp::new(world, selection), seed);
        let second = |now| {
            (
                network.second(if CROWD.contains(&now) { 200 } else { 20 }, |_| (site, asker)),
                network.scheme.copies(site) as f64,
            )
        };
        let (seconds, copies): (Vec<_>, Vec<_>) = (0..SECONDS).map(second).unzip();
        let key = name.to_lowercase();
        times.push(mean(&seconds, response));
        findings.add(
            &format!("response_{key}"),
            None,
            mean(&seconds, response),
            format!("Seconds a query takes round a tenfold crowd, by {name}"),
        );
        findings.add(
            &format!("copies_left_{key}"),
            None,
            copies[SECONDS - 1],
            "Copies that are left a minute after it",
        );
        lines.push(line(name, copies.into_iter()));
    }
    for (key, paper, other) in [("nearest", 0.25, times[1]), ("random", 0.1, times[2])] {
        findings.add(
            &format!("rrt_saves_on_{key}"),
            Some(paper),
            1.0 - times[0] / other,
            "The share of that time which RRT saves",
        );
    }
    findings.plots.push(Plot {
        file: "idp-selection",
        title: "Copies of a crowded fragment (Fig. 7b)",
        axes: ["Second", "Copies"],
        lines,
    });
}

fn flash_crowd(findings: &mut Findings, world: &World, seed: u64) {
    let mut lines = Vec::new();
    for (key, name, adapts) in [("with", "With IDP", true), ("without", "Without", false)] {
        let mut network = Network::new(world, Idp::new(world, Selection::Rrt), seed);
        network.scheme.adapts = adapts;
        let second = |now| {
            network
                .second(if CROWD.contains(&now) { CROWD_FACTOR } else { 1 }, |it| world.query(it))
        };
        let seconds = Vec::from_iter((0..SECONDS).map(second));
        let late = &seconds[CROWD.start.midpoint(CROWD.end)..CROWD.end];
        if adapts {
            findings.add(
                "crowd_before",
                None,
                mean(&seconds[..CROWD.start], response),
                "Seconds a query takes before a 300-fold crowd",
            );
        }
        findings.add(
            &format!("crowd_{key}_idp"),
            None,
            mean(late, response),
            format!("The same in the crowd's second minute, {key} IDP"),
        );
        findings.add(
            &format!("time_outs_{key}_idp"),
            None,
            mean(&seconds[CROWD], |it| it.time_outs.value()),
            "The share of the crowd's queries that take 8 s",
        );
        lines.push(line(name, seconds.iter().map(response)));
    }
    findings.plots.push(Plot {
        file: "idp-flash-crowd",
        title: "A 300-fold flash crowd (Fig. 1)",
        axes: ["Second", "Response time, s"],
        lines,
    });
}
