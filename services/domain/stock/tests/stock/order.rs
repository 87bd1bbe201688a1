//! However late, often and shuffled it is told, the stock is that of a [plain model](Warehouse): in
//! the present, in past counts and in history. `ORDER_SEEDS=12..500` runs other seeds.

use epc::Epc;
use overlay::NodeId;
use rand::{
    RngExt, SeedableRng,
    rngs::StdRng,
    seq::{IndexedRandom, IteratorRandom},
};
use stockmesh_stock::{
    Basis, CountedPlace, Extra, Limits, Packing, PackingAction, Sighting, Stock, Timestamp,
};

use crate::{
    harness::{Mesh, at_location, sgtin, sighting},
    warehouse::{CONTAINERS, Event, PALLETS, Stay, THINGS, Warehouse},
};

const PLACES: [&str; 6] = ["a", "a/1", "a/1", "a/2", "b", "epcis/x"];
/// Longer than two departures are taken for one, and a whole number of quarters of an hour.
const TURN: i64 = 7_200_000_000;
/// So small that items are evicted and fetched again all the time.
const TIGHT: Limits = Limits { cached_items: 6, unsaved_changes: 48 };

fn epc(thing: usize) -> Epc {
    let pallet = || format!("urn:epc:id:sscc:0614141.{thing:010}").parse().unwrap();
    if thing < PALLETS { pallet() } else { sgtin(thing % 3, thing) }
}

fn time(turn: usize) -> Timestamp {
    Timestamp(turn as i64 * TURN)
}

fn any_event(random: &mut StdRng) -> Event {
    let (container, place) = (random.random_range(0..CONTAINERS), *PLACES.choose(random).unwrap());
    let thing = if random.random_bool(0.5) { container } else { random.random_range(0..THINGS) };
    let amount = random.random_range(1..4);
    let members = (0..THINGS).filter(|it| *it != container).sample(random, amount);
    match random.random_range(0..20) {
        0..10 => Event::Read(thing, place),
        10 => Event::Receive(container, place),
        11..13 => Event::Depart(thing, ["sold", "scrapped"].choose(random).unwrap()),
        13..17 => Event::Add(container, members),
        17..19 => Event::Remove(container, members),
        _ => Event::Replace(container, members),
    }
}

/// One event a turn. Work goes on during a stocktake, which starts between two turns.
fn story(random: &mut StdRng, length: usize) -> Vec<Option<Event>> {
    let mut story = Vec::new();
    while story.len() < length {
        if !random.random_bool(0.07) {
            story.push(Some(any_event(random)));
            continue;
        }
        let (place, start) = (*PLACES[..5].choose(random).unwrap(), story.len());
        story.push(None);
        for _ in 0..random.random_range(0..6) {
            let scan = Event::Scan(random.random_range(0..THINGS), place);
            story.push(Some(if random.random_bool(0.7) { scan } else { any_event(random) }));
        }
        story.push(Some(Event::Commit(place, start)));
    }
    story
}

fn as_sighting(turn: usize, event: &Event) -> Option<(Basis, Sighting)> {
    let (basis, thing, place, reason) = match *event {
        Event::Read(thing, place) => (Basis::Read, thing, Some(place), None),
        Event::Receive(thing, place) => (Basis::Received, thing, Some(place), None),
        Event::Scan(thing, place) => (Basis::Found(0), thing, Some(place), None),
        Event::Depart(thing, reason) => (Basis::Read, thing, None, Some(reason.into())),
        _ => return None,
    };
    let extra = Some(Box::new(Extra { reason, ..Extra::default() }));
    Some((basis, Sighting { extra, ..sighting(&epc(thing), time(turn).0, place) }))
}

fn as_packing(turn: usize, event: &Event) -> Option<(Epc, Packing)> {
    let (action, container, members) = match event {
        Event::Add(container, members) => (PackingAction::Add, container, members),
        Event::Remove(container, members) => (PackingAction::Remove, container, members),
        Event::Replace(container, members) => (PackingAction::Replace, container, members),
        _ => return None,
    };
    let members = members.iter().copied().map(epc).collect();
    Some((epc(*container), Packing { at: time(turn), action, members }))
}

async fn tell(stock: &Stock, story: &[Option<Event>], turn: usize, event: &Event) {
    match (event, as_sighting(turn, event), as_packing(turn, event)) {
        (Event::Scan(..), ..) => {}
        (Event::Commit(place, start), ..) => {
            let scans = (*start..turn).filter_map(|turn| as_sighting(turn, story[turn].as_ref()?));
            let found = Vec::from_iter(scans.filter(|(basis, _)| *basis == Basis::Found(0)));
            let (place, from, until) = (place.parse().unwrap(), time(*start), time(turn));
            stock.commit_count(CountedPlace { place, from, until }, &found, &[]).await.unwrap();
        }
        (_, Some((Basis::Read, read)), _) => stock.record(&[read]).await.unwrap(),
        (_, Some(other), _) => stock.record_as(&[other]).await.unwrap(),
        (.., packing) => stock.pack(packing.as_slice()).await.unwrap(),
    }
}

async fn retract(stock: &Stock, turn: usize, event: &Event) {
    stock.retract(as_sighting(turn, event).map(|it| it.1).as_slice()).await.unwrap();
    stock.retract_packings(as_packing(turn, event).as_slice()).await.unwrap();
}

fn model_of(story: &[Option<Event>]) -> Warehouse {
    let mut model = Warehouse::default();
    for (turn, event) in story.iter().enumerate() {
        event.iter().for_each(|event| model.apply(turn, event));
    }
    model
}

async fn check_now(stock: &Stock, model: &Warehouse, case: &str) {
    for (number, thing) in model.things.iter().enumerate() {
        let item = stock.item(&epc(number).identity).await.value.map(|(_, item)| item);
        let place = item.as_ref().and_then(|it| it.location.as_ref()).map(|it| it.as_str());
        let container = item.as_ref().and_then(|it| it.container()).cloned();
        let expected = (thing.place(), thing.container().map(epc));
        assert_eq!((place, container), expected, "{case}, thing {number}");
    }
    assert_eq!(stock.count(&at_location("a")).await.value, model.count("a", usize::MAX), "{case}");
}

async fn check_past(stock: &Stock, model: &Warehouse, turns: usize, case: &str) {
    for (number, thing) in model.things.iter().enumerate() {
        let mut history: Vec<(Timestamp, _, _, _)> = Vec::new();
        loop {
            let after = history.last().map(|(at, ..)| *at);
            let page = stock.history(&epc(number).identity, after, 3).await.value;
            if page.is_empty() {
                break;
            }
            let row = |it: stockmesh_stock::Movement| {
                (it.at, it.last_seen_at, it.to.map(|it| it.to_string()), it.reason)
            };
            history.extend(page.into_iter().map(row));
        }
        let row = |it: &Stay| {
            (time(it.from), time(it.last_seen), it.place.map(Into::into), it.reason.map(Into::into))
        };
        assert_eq!(
            history,
            Vec::from_iter(thing.history.iter().map(row)),
            "{case}, thing {number}"
        );
    }
    // Times between the turns are answered from the items, and the others from memory.
    for (place, offset) in ["a", "a/1", "b"].into_iter().flat_map(|it| [(it, 0), (it, 1)]) {
        let times = Vec::from_iter((0..turns).map(|turn| Timestamp(time(turn).0 + offset)));
        let counts = stock.counts_at(&at_location(place), &times).await;
        let expected = Vec::from_iter((0..turns).map(|turn| model.count(place, turn)));
        assert_eq!((counts.value, counts.complete), (expected, true), "{case}, {place}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_write_shows_at_once_however_long_the_story() {
    let story = story(&mut StdRng::seed_from_u64(0), 1000);
    let (mesh, mut is_counting) = (Mesh::start(1, 1, 1, TIGHT).await, false);
    let mut model = Warehouse::default();
    for (turn, event) in story.iter().enumerate() {
        is_counting = (is_counting || event.is_none()) && !matches!(event, Some(Event::Commit(..)));
        let Some(event) = event else { continue };
        tell(mesh.stock(), &story, turn, event).await;
        model.apply(turn, event);
        if !is_counting {
            check_now(mesh.stock(), &model, &format!("turn {turn}")).await;
        }
    }
    check_past(mesh.stock(), &model, story.len(), "before a restart").await;
    let mesh = mesh.restart().await;
    check_past(mesh.stock(), &model, story.len(), "after a restart").await;
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn all_may_come_late_twice_at_any_node_and_among_mistakes() {
    let seeds = std::env::var("ORDER_SEEDS").unwrap_or("0..12".into());
    let (first, end) = seeds.split_once("..").unwrap();
    for seed in first.parse::<u64>().unwrap()..end.parse().unwrap() {
        let random = &mut StdRng::seed_from_u64(seed);
        let mut story = story(random, 60);
        let delay = [8, 30, 1000][seed as usize % 3];
        // When each arrives, with its turn, and whether it is then retracted.
        let mut arrivals = Vec::new();
        for (turn, slot) in story.iter_mut().enumerate() {
            let Some(event) = slot.clone() else { continue };
            // A commit is dated by the service's own clock, so only its repeats can be late.
            let is_counting = matches!(event, Event::Commit(..) | Event::Scan(..));
            let first = turn + if is_counting { 0 } else { random.random_range(0..delay) };
            let later = first + random.random_range(1..delay);
            arrivals.push((first, turn, event.clone(), false));
            let is_mistake = !is_counting && random.random_bool(0.1);
            if is_mistake || random.random_bool(0.2) {
                slot.take_if(|_| is_mistake);
                arrivals.push((later, turn, event, is_mistake));
            }
        }
        arrivals.sort_by_key(|(arrival, turn, ..)| (*arrival, *turn));

        let (nodes, limits) = [(3, Limits::default()), (1, TIGHT)][seed as usize % 2];
        let mesh = Mesh::start(nodes, 1, 2, limits).await;
        for (index, (_, turn, event, is_retraction)) in arrivals.iter().enumerate() {
            let stock = mesh.stock().at(NodeId(random.random_range(0..nodes as u32))).unwrap();
            match is_retraction {
                true => retract(&stock, *turn, event).await,
                false => tell(&stock, &story, *turn, event).await,
            }
            // A query makes a checkpoint, so that later reads rewrite a past that is stored.
            if index % 10 == 0 {
                stock.counts_at(&at_location("a"), &[time(story.len())]).await;
            }
        }
        let (model, case) = (model_of(&story), format!("seed {seed}"));
        check_past(mesh.stock(), &model, story.len(), &case).await;
        check_now(mesh.stock(), &model, &case).await;
        mesh.data.close().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_move_that_a_crash_cut_short_is_whole_at_the_start() {
    let mut mesh = Mesh::alone().await;
    tell(mesh.stock(), &[], 0, &Event::Add(0, vec![1])).await;
    tell(mesh.stock(), &[], 1, &Event::Add(1, vec![5])).await;
    for (turn, place) in [(2, "a"), (3, "b"), (4, "a")] {
        mesh.stock().record_alone(&[sighting(&epc(0), time(turn).0, Some(place))]).await.unwrap();
        mesh = mesh.restart().await;
        let count = mesh.stock().count(&at_location(place)).await;
        assert_eq!((count.value, count.complete), (1, true));
    }
    mesh.data.close().await;
}
