//! Real nodes, with their routing and their upkeep, on a made-up network and clock. A seed decides
//! when they join, crash, leave and are cut off, and which messages are lost.
//!
//! `SIMULATION_SEEDS=100..2000` runs other seeds.

mod checker;
mod clients;
mod depot;
mod world;

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use overlay::{MemberEvent, Settings};
use parking_lot::Mutex;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use tokio::{task::JoinSet, time::sleep};

use self::{
    clients::{Clients, ITEMS},
    world::{Link, World},
};
use crate::{
    Limits, Stock, StockNode, commands,
    database::{Store, memory::MemoryStore},
    machine,
};
use cluster::{LeaveError, Network, Terms, enrol};
use replica::{Replica, Service};

const SEEDS: std::ops::Range<u64> = 0..10;
const STEPS: usize = 120;
const NODES: usize = 7;
/// So small that items are evicted and fetched again all the time.
const LIMITS: Limits = Limits { cached_items: 8, unsaved_changes: 16 };

#[derive(Debug, Default, PartialEq)]
struct Tally {
    starts: usize,
    crashes: usize,
    lost_messages: usize,
    downs: usize,
    trimmed: u64,
    complete: usize,
    flagged: usize,
}

struct Machine {
    terms: Terms,
    store: Arc<MemoryStore>,
    /// The connection of its process, and the task that starts that.
    process: Option<(Link, JoinSet<()>)>,
    node: Arc<Mutex<Option<Arc<Replica<StockNode>>>>>,
    stock: Arc<Mutex<Option<Stock>>>,
}

impl Machine {
    fn new(number: usize) -> Self {
        let (name, site) = (format!("n{number}"), format!("s{}", number % 3));
        let terms =
            Terms { name, site, capacity: 1, grace: Duration::from_secs(3), snapshot_bytes: 200 };
        Self {
            terms,
            store: Arc::default(),
            process: None,
            node: Arc::default(),
            stock: Arc::default(),
        }
    }

    fn start(&mut self, world: &Arc<World>, settings: Settings) {
        let (link, terms, store) = (Arc::new(world.link()), self.terms.clone(), self.store.clone());
        let (started, opened, mut task) = (self.node.clone(), self.stock.clone(), JoinSet::new());
        let network =
            Network { journal: link.clone(), bus: link.clone(), archive: Some(link.clone()) };
        let own = Link::clone(&link);
        task.spawn(async move {
            let node = loop {
                sleep(Duration::from_millis(100)).await;
                let Ok(membership) = enrol::<LeaveError>(&*link, &terms, settings).await else {
                    continue;
                };
                let id = membership.id_of(&terms.name).unwrap();
                if let Ok(node) = machine::start(
                    id,
                    membership.into(),
                    network.clone(),
                    store.clone(),
                    LIMITS,
                    commands(),
                )
                .await
                {
                    break node;
                }
            };
            *started.lock() = Some(node.clone());
            let stock = Stock(Service::new(node, []));
            while stock.open().await.is_some() {}
            stock.origin.take_part(link, terms);
            *opened.lock() = Some(stock);
        });
        self.process = Some((own, task));
    }

    fn crash(&mut self) {
        self.process.take().inspect(|(link, _)| link.set_cut(true));
        self.node.lock().take().inspect(|node| node.abort());
        *self.stock.lock() = None;
    }
}

struct Run {
    world: Arc<World>,
    settings: Settings,
    machines: Vec<Machine>,
    tally: Arc<Mutex<Tally>>,
    random: StdRng,
}

impl Run {
    /// Clients that go on until they are dropped, each time at any node that is serving.
    fn spawn_clients(&mut self, clients: &Arc<Clients>) -> JoinSet<()> {
        let mut tasks = JoinSet::new();
        for is_writer in [true, false, false] {
            let gateways = Vec::from_iter(self.machines.iter().map(|it| it.stock.clone()));
            let (clients, tally) = (clients.clone(), self.tally.clone());
            let mut random = StdRng::from_rng(&mut self.random);
            tasks.spawn(async move {
                for number in 1.. {
                    sleep(Duration::from_millis(random.random_range(20..400))).await;
                    let Some(stock) = gateways.choose(&mut random).unwrap().lock().clone() else {
                        continue;
                    };
                    if is_writer {
                        clients.write(&stock, number, &mut random).await;
                    } else if clients.ask(&stock, &mut random).await {
                        tally.lock().complete += 1;
                    } else {
                        tally.lock().flagged += 1;
                    }
                }
            });
        }
        tasks
    }

    async fn disturb(&mut self) {
        let (dice, number) = (self.random.random_range(0..100), self.random.random_range(0..NODES));
        self.world.state.lock().has_quorum = dice != 0;
        self.world.state.lock().loss = if dice % 4 == 1 { 0.03 } else { 0.001 };
        let machine = &mut self.machines[number];
        let stock = machine.stock.lock().clone();
        match (&machine.process, dice) {
            (None, _) => {
                machine.store = if dice % 3 == 0 { Arc::default() } else { machine.store.clone() };
                machine.start(&self.world, self.settings);
                self.tally.lock().starts += 1;
            }
            (Some(_), ..55) => {
                machine.crash();
                self.tally.lock().crashes += 1;
            }
            (Some((link, _)), ..90) => link.set_cut(dice < 65),
            (Some(_), ..98) => {
                let name = format!("n{}", self.random.random_range(0..NODES));
                if let Some(stock) = stock {
                    stock.remove_node(&name).await.ok();
                }
            }
            (Some(_), _) => self.machines[1..].iter_mut().for_each(Machine::crash),
        }
        let pause = if self.random.random_bool(0.2) { 4000..9000 } else { 0..1500 };
        sleep(Duration::from_millis(self.random.random_range(pause))).await;
    }

    /// With the faults over, all is exact within a minute, and no node keeps what is not its own.
    async fn heal(&mut self, clients: &Clients) {
        self.world.state.lock().has_quorum = true;
        self.world.state.lock().loss = 0.0;
        let first = &mut self.machines[0];
        first.crash();
        first.start(&self.world, self.settings);
        self.machines.iter().flat_map(|it| &it.process).for_each(|(link, _)| link.set_cut(false));
        sleep(Duration::from_secs(60)).await;

        for machine in &self.machines {
            let Some(stock) = machine.stock.lock().clone() else { continue };
            let survey = stock.survey().await;
            assert!(survey.is_settled, "{survey:?}");
            for item in 0..ITEMS {
                assert!(
                    clients.ask_item(&stock, item).await
                        && clients.ask(&stock, &mut self.random).await
                );
            }
            assert!(clients.depot.check(&stock).await);
            let (due, loaded) = (
                stock.membership().shards_due_to(stock.node()),
                machine.store.load().await.unwrap(),
            );
            assert!(loaded.tallies.iter().map(|it| it.0).collect::<BTreeSet<_>>().is_subset(&due));
            assert_eq!(loaded.stored.shards, Some(due));
        }
        let state = self.world.state.lock();
        assert!(state.parts.len() <= 4 * NODES, "{} parts are kept", state.parts.len());
    }
}

async fn simulate(seed: u64, tally: Arc<Mutex<Tally>>) {
    let mut random = StdRng::seed_from_u64(seed);
    let settings =
        Settings { slots: 9, shards_per_layer: 2, ..Settings::with_replicas(1 + seed as u8 % 3) };
    let (world, machines) =
        (World::new(StdRng::from_rng(&mut random)), (0..NODES).map(Machine::new).collect());
    let mut run = Run { world: world.clone(), settings, machines, tally: tally.clone(), random };
    run.machines[..4].iter_mut().for_each(|machine| machine.start(&world, settings));
    sleep(Duration::from_secs(5)).await;
    let first = run.machines[0].stock.lock().clone().unwrap();
    let clients = Arc::new(Clients::new(&first).await);
    sleep(Duration::from_secs(1)).await;

    let mut tasks = run.spawn_clients(&clients);
    for _ in 0..STEPS {
        run.disturb().await;
        assert!(tasks.try_join_next().is_none(), "a client found a fault");
    }
    tasks.shutdown().await;
    run.heal(&clients).await;
    run.machines.iter_mut().for_each(Machine::crash);
    let (mut tally, state) = (tally.lock(), world.state.lock());
    tally.lost_messages += state.lost;
    tally.trimmed += state.trimmed.0;
    tally.downs += state.members.iter().filter(|it| matches!(it, MemberEvent::Down { .. })).count();
}

fn run(seeds: std::ops::Range<u64>) -> Tally {
    let tally = Arc::<Mutex<Tally>>::default();
    for seed in seeds {
        println!("seed {seed}");
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        #[cfg(tokio_unstable)]
        runtime.rng_seed(tokio::runtime::RngSeed::from_bytes(&seed.to_le_bytes()));
        let runtime = runtime.enable_time().start_paused(true).build().unwrap();
        runtime.block_on(simulate(seed, tally.clone()));
    }
    std::mem::take(&mut tally.lock())
}

#[test]
fn no_acknowledged_write_is_lost_and_no_complete_answer_is_wrong() {
    let given = std::env::var("SIMULATION_SEEDS").ok().and_then(|text| {
        let (from, to) = text.split_once("..")?;
        Some(from.parse().ok()?..to.parse().ok()?)
    });
    let tally = run(given.clone().unwrap_or(SEEDS));
    println!("{tally:?}");
    // A run in which little happened, or every answer was flagged, would show nothing.
    let Tally { starts, crashes, lost_messages, downs, trimmed, complete, flagged } = tally;
    let is_telling = [starts, crashes, lost_messages, 2 * downs, trimmed as usize, flagged]
        .iter()
        .all(|it| *it > 300);
    assert!(given.is_some() || is_telling && complete > flagged);
}

#[test]
#[cfg_attr(not(tokio_unstable), ignore = "RUSTFLAGS lacks --cfg tokio_unstable")]
fn a_seed_gives_the_same_run_again() {
    assert_eq!(run(1..2), run(1..2));
}
