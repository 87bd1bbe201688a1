//! Section VI of the SENSATION paper.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use overlay::{Layer, Member, MemberEvent, NodeId, Overlay, Point, Routes, Settings, Shard};
use rand::{
    RngExt, SeedableRng,
    rngs::StdRng,
    seq::{IndexedRandom, SliceRandom},
};

use crate::{Findings, mean::Mean, plot::Plot};

const CELLS: usize = 64;
const NODES_PER_CELL: usize = 10;
const NODES: usize = CELLS * NODES_PER_CELL;
const TYPES: usize = 400;
const ITEMS_PER_TYPE: usize = 100;
const WANTED: usize = 10;
const CURVE_REPLICAS: u8 = 4;
const CURVE_STEPS: u8 = 10;
/// Each works out its routes to every shard, which takes the longest.
const ASKERS_PER_RUN: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct Scenario {
    pub seed: u64,
    pub runs: u16,
    pub replicas: u8,
    /// The share of nodes that fail.
    pub fail: f64,
}

/// A type's layer, and how many of its items are in each shard.
type Kind = (Layer, BTreeMap<Shard, usize>);

#[derive(Debug, Clone, Copy, Default)]
struct Losses {
    items: Mean,
    /// A broadcast is right only if no item of its type is lost.
    whole_types: Mean,
}

#[derive(Default)]
struct Totals {
    /// How many look-ups reached their entry point in each number of hops.
    hops: BTreeMap<usize, usize>,
    asked: Losses,
    /// By replicas, and by tenths of the nodes failed.
    curves: BTreeMap<(u8, u8), Losses>,
    /// For a unicast, a k-cast and a broadcast.
    messages: [Mean; 3],
}

pub fn sensation(scenario: Scenario) -> Result<Findings> {
    let (mut random, mut totals) = (StdRng::seed_from_u64(scenario.seed), Totals::default());
    for _ in 0..scenario.runs {
        let joins = joins(&mut random);
        let with = |replicas| {
            let founded = MemberEvent::Founded(Settings::with_replicas(replicas));
            Overlay::from_log(&[&[founded][..], &joins].concat())
        };
        let overlay = with(scenario.replicas)?;
        let kinds = kinds(overlay.settings(), &mut random);
        let mut failing: Vec<NodeId> = overlay.members().iter().map(|member| member.id).collect();
        failing.shuffle(&mut random);
        let failed = |share: f64| {
            failing[..(share * NODES as f64).round() as usize].iter().copied().collect()
        };

        totals.count_hops(&overlay, &kinds, &mut random);
        for asker in overlay.members().sample(&mut random, ASKERS_PER_RUN) {
            totals.count_messages(&overlay, &kinds, asker);
        }
        totals.asked.add(&overlay, &kinds, &failed(scenario.fail));
        for replicas in 1..=CURVE_REPLICAS {
            let overlay = with(replicas)?;
            for step in 0..=CURVE_STEPS {
                let failed = failed(f64::from(step) / f64::from(CURVE_STEPS));
                totals.curves.entry((replicas, step)).or_default().add(&overlay, &kinds, &failed);
            }
        }
    }
    Ok(totals.findings(scenario))
}

/// Each node stands at a random place in its cell.
fn joins(random: &mut StdRng) -> Vec<MemberEvent> {
    let side = u32::from(Settings::with_replicas(1).slots.isqrt());
    let join = |number: usize| MemberEvent::Joined {
        name: format!("node-{number}"),
        site: format!("cell-{}", number % CELLS),
        position: Some(Point { x: random.random_range(0..side), y: random.random_range(0..side) }),
        capacity: 1,
    };
    (0..NODES).map(join).collect()
}

fn kinds(settings: Settings, random: &mut StdRng) -> Vec<Kind> {
    let kind = |_| {
        let layer = settings.layer_of_type(&random.random::<u64>().to_be_bytes());
        let mut shards = BTreeMap::new();
        for key in (0..ITEMS_PER_TYPE).map(|_| random.random::<u64>().to_be_bytes()) {
            *shards.entry(settings.shard_in_layer(layer, &key)).or_default() += 1;
        }
        (layer, shards)
    };
    (0..TYPES).map(kind).collect()
}

impl Losses {
    fn add(&mut self, overlay: &Overlay, kinds: &[Kind], failed: &BTreeSet<NodeId>) {
        for (_, shards) in kinds {
            let is_lost =
                |shard: &Shard| overlay.replicas(*shard).all(|node| failed.contains(&node));
            let lost: usize =
                shards.iter().filter(|(it, _)| is_lost(it)).map(|(_, items)| items).sum();
            self.items.add(lost as f64 / ITEMS_PER_TYPE as f64);
            self.whole_types.add(u8::from(lost == 0));
        }
    }
}

impl Totals {
    /// Each item is looked up once, from any node.
    fn count_hops(&mut self, overlay: &Overlay, kinds: &[Kind], random: &mut StdRng) {
        for (layer, _) in kinds {
            for _ in 0..ITEMS_PER_TYPE {
                let hops = overlay
                    .members()
                    .choose(random)
                    .map(|it| overlay.path_to_entry_point(it, *layer));
                *self.hops.entry(hops.map_or(0, |path| path.len() - 1)).or_default() += 1;
            }
        }
    }

    /// Requests only; each has one reply.
    fn count_messages(&mut self, overlay: &Overlay, kinds: &[Kind], asker: &Member) {
        let routes = Routes::new(overlay, asker.id, &BTreeSet::new());
        let [unicast, k_cast, broadcast] = &mut self.messages;
        for (layer, items) in kinds {
            for shard in items.keys() {
                unicast.add(routes.plan([*shard]).root.in_order().len() as u32 - 1);
            }
            let plan = routes.plan(overlay.settings().shards_of(*layer));
            let (visits, mut found) = (plan.root.in_order(), 0);
            let enough = visits.iter().position(|visit| {
                found += visit.shards.iter().filter_map(|shard| items.get(shard)).sum::<usize>();
                found >= WANTED
            });
            k_cast.add(enough.unwrap_or(visits.len() - 1) as u32);
            broadcast.add(visits.len() as u32 - 1);
        }
    }

    fn findings(self, Scenario { replicas, fail, .. }: Scenario) -> Findings {
        let mut findings = Findings::default();
        let lookups = self.hops.values().sum::<usize>() as f64;
        let hops = Vec::from_iter(
            self.hops.iter().map(|(hops, count)| (*hops as f64, *count as f64 / lookups)),
        );
        for (count, share) in &hops {
            let meaning = format!("The share of entry points that are {count} CAN hops away");
            let (paper, more) = if *count == 1.0 {
                (Some(0.35), "; the paper says more than 0.35")
            } else {
                (None, "")
            };
            findings.add(&format!("hops_{count}"), paper, *share, meaning + more);
        }
        findings.add(
            "hops_mean",
            None,
            hops.iter().map(|(count, share)| count * share).sum(),
            "CAN hops to the entry point",
        );

        let case = format!("with {replicas} replicas and {:.0}% of the nodes failed", fail * 100.0);
        let is_at = |share: f64| (fail - share).abs() < 1e-9;
        let paper = match replicas {
            1 => Some(fail),
            2 => is_at(0.5).then_some(0.25),
            3 => is_at(0.7).then_some(0.25),
            _ => None,
        };
        let lost = self.asked.items.value();
        findings.add(
            "lost",
            paper,
            lost,
            format!("The share of items lost before healing, {case}"),
        );
        findings.add(
            "lost_by_chance",
            None,
            fail.powi(replicas.into()),
            "The same, if each copy fails by itself",
        );
        findings.add(
            "unicast_success",
            paper.map(|it| 1.0 - it),
            1.0 - lost,
            "The share of items that can be found",
        );
        findings.add(
            "broadcast_success",
            None,
            self.asked.whole_types.value(),
            "The share of counts that are whole",
        );

        let kinds = [
            ("unicast", "for one item or price"),
            ("k_cast", "to find at least 10"),
            ("broadcast", "to count a type"),
        ];
        for ((kind, purpose), mean) in kinds.into_iter().zip(self.messages) {
            findings.add(
                &format!("messages_{kind}"),
                None,
                mean.value(),
                format!("Requests {purpose}"),
            );
        }
        findings.add(
            "messages_flooding",
            None,
            (NODES - 1) as f64,
            "Requests to ask every other node",
        );

        let axes = ["Hops", "Share of look-ups"];
        findings.plots = vec![
            Plot {
                file: "sensation-hops",
                title: "CAN hops to the entry point (Fig. 8)",
                axes,
                lines: vec![(String::new(), hops)],
            },
            self.curve("sensation-lost", "Items lost before healing (Fig. 7a)", |it| {
                it.items.value()
            }),
            self.curve("sensation-unicast", "Unicasts that succeed (Fig. 7b)", |it| {
                1.0 - it.items.value()
            }),
            self.curve("sensation-broadcast", "Broadcasts that succeed (Fig. 7c)", |it| {
                it.whole_types.value()
            }),
        ];
        findings
    }

    fn curve(&self, file: &'static str, title: &'static str, share: fn(&Losses) -> f64) -> Plot {
        let line = |replicas| {
            let points = self.curves.range((replicas, 0)..=(replicas, CURVE_STEPS));
            let point = |((_, step), losses): (&(u8, u8), _)| {
                (f64::from(*step) * 100.0 / f64::from(CURVE_STEPS), share(losses) * 100.0)
            };
            (format!("r = {replicas}"), points.map(point).collect())
        };
        Plot {
            file,
            title,
            axes: ["Nodes failed, %", "%"],
            lines: (1..=CURVE_REPLICAS).map(line).collect(),
        }
    }
}
