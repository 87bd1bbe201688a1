//! Containers move their contents as in a plain model that is told everything in order.

use epc::Epc;
use overlay::NodeId;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};
use stockmesh_stock::{Limits, Packing, PackingAction, Scope, Stock, Timestamp};

use crate::harness::{Mesh, at_location, sgtin, sighting};

const PLACES: [&str; 3] = ["a", "b", "c"];
/// A quarter of an hour, which is how finely a chronicle knows the past.
const TURN: i64 = 900_000_000;
/// Thing 0 is a pallet, 1 to 3 are cases, and the rest are items.
const CONTAINERS: usize = 4;
const THINGS: usize = 12;

type Place = Option<&'static str>;

#[derive(Debug, Clone, Copy)]
enum Event {
    Read(usize, Place),
    Pack { member: usize, container: usize },
    Unpack { member: usize, container: usize },
}

#[derive(Default, Clone)]
struct Model {
    places: [Place; THINGS],
    parents: [Option<usize>; THINGS],
}

impl Model {
    fn apply(&mut self, event: Event) {
        match event {
            Event::Read(thing, place) => {
                self.parents[thing].take_if(|_| place != self.places[thing]);
                self.put(thing, place);
            }
            Event::Pack { member, container } => self.parents[member] = Some(container),
            Event::Unpack { member, .. } => self.parents[member] = None,
        }
    }

    fn put(&mut self, thing: usize, place: Place) {
        self.places[thing] = place;
        for member in 0..THINGS {
            if self.parents[member] == Some(thing) {
                self.put(member, place);
            }
        }
    }

    fn count(&self, place: &str) -> u64 {
        self.places[CONTAINERS..].iter().filter(|it| **it == Some(place)).count() as u64
    }
}

fn epc(thing: usize) -> Epc {
    let container = || format!("urn:epc:id:sscc:0614141.{thing:010}").parse().unwrap();
    if thing < CONTAINERS { container() } else { sgtin(thing % 3, thing) }
}

/// One event a turn, each with the model after it. Only what is at hand gets packed.
fn story(random: &mut StdRng, length: usize) -> Vec<(Event, Model)> {
    let (mut model, mut story) = (Model::default(), Vec::new());
    while story.len() < length {
        let (thing, container) =
            (random.random_range(0..THINGS), random.random_range(0..CONTAINERS));
        let place = PLACES.get(random.random_range(0..10) / 3).copied();
        let event = match (random.random_range(0..12), model.parents[thing]) {
            _ if story.len() < THINGS => Event::Read(story.len(), Some("a")),
            (0, _) => Event::Read(thing, place),
            (1..4, _) => Event::Read(container * random.random_range(0..2), place),
            (4, Some(container)) => Event::Unpack { member: thing, container },
            _ if container < thing && model.places[thing] == model.places[container] => {
                Event::Pack { member: thing, container }
            }
            _ => continue,
        };
        model.apply(event);
        story.push((event, model.clone()));
    }
    story
}

async fn tell(stock: &Stock, turn: usize, event: Event) {
    let at = turn as i64 * TURN;
    let (container, member, action) = match event {
        Event::Read(thing, place) => {
            return stock.record(&[sighting(&epc(thing), at, place)]).await.unwrap();
        }
        Event::Pack { member, container } => (container, member, PackingAction::Add),
        Event::Unpack { member, container } => (container, member, PackingAction::Remove),
    };
    let packing = Packing { at: Timestamp(at), action, members: vec![epc(member)] };
    stock.pack(&[(epc(container), packing)]).await.unwrap();
}

async fn check_now(stock: &Stock, model: &Model) {
    for thing in 0..THINGS {
        let item = stock.item(&epc(thing).identity).await.value.map(|(_, item)| item);
        let place = item.as_ref().and_then(|it| it.location.as_ref()).map(|it| it.as_str());
        let container = item.as_ref().and_then(|it| it.container()).cloned();
        assert_eq!(
            (place, container),
            (model.places[thing], model.parents[thing].map(epc)),
            "{thing}"
        );
    }
    assert_eq!(stock.count(&at_location("a")).await.value, model.count("a"));
}

async fn check_past(stock: &Stock, story: &[(Event, Model)]) {
    // Times between the turns are answered from the items.
    for (place, offset) in PLACES.into_iter().flat_map(|place| [(place, 0), (place, 1)]) {
        let times =
            Vec::from_iter((0..story.len()).map(|turn| Timestamp(turn as i64 * TURN + offset)));
        let counts = stock.counts_at(&at_location(place), &times).await;
        assert!(counts.complete);
        assert_eq!(counts.value, Vec::from_iter(story.iter().map(|(_, it)| it.count(place))));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_write_shows_at_once_however_long_the_story() {
    let story = story(&mut StdRng::seed_from_u64(0), 1000);
    let mesh = Mesh::start(1, 1, 1, Limits { cached_items: 6, unsaved_changes: 48 }).await;
    for (turn, (event, model)) in story.iter().enumerate() {
        tell(mesh.stock(), turn, *event).await;
        check_now(mesh.stock(), model).await;
    }
    check_past(mesh.stock(), &story).await;
    let mesh = mesh.restart().await;
    check_past(mesh.stock(), &story).await;
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn reads_may_come_in_any_order_and_at_any_node() {
    for seed in 1..7 {
        let random = &mut StdRng::seed_from_u64(seed);
        let story = story(random, 70);
        let mut events = Vec::from_iter(story.iter().map(|(event, _)| *event).enumerate());
        events.extend_from_within(20..40);
        events.shuffle(random);
        events.sort_by_key(|(_, event)| matches!(event, Event::Read(..)));
        let mesh = Mesh::start(3, 1, 2, Limits::default()).await;
        for (index, (turn, event)) in events.into_iter().enumerate() {
            tell(&mesh.stock().at(NodeId(random.random_range(0..3))).unwrap(), turn, event).await;
            // A question makes a checkpoint, so that later reads rewrite a past that is stored.
            if index % 10 == 0 {
                mesh.stock().counts_at(&at_location("a"), &[Timestamp(69 * TURN)]).await;
            }
        }
        check_now(mesh.stock(), &story[69].1).await;
        check_past(mesh.stock(), &story).await;
        mesh.data.close().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn contents_follow_although_the_writer_stopped_half_way() {
    let mesh = Mesh::alone().await;
    tell(mesh.stock(), 0, Event::Pack { member: 1, container: 0 }).await;
    tell(mesh.stock(), 1, Event::Pack { member: 5, container: 1 }).await;
    mesh.stock().record_alone(&[sighting(&epc(0), 2 * TURN, Some("b"))]).await.unwrap();
    let mesh = mesh.restart().await;
    let mut progress = mesh.stock().progress();
    while mesh.stock().count(&Scope::default()).await.value == 0 {
        let wait = std::time::Duration::from_secs(30);
        tokio::time::timeout(wait, progress.changed()).await.unwrap().unwrap();
    }
    assert_eq!(mesh.stock().count(&at_location("b")).await.value, 1);
    mesh.data.close().await;
}
