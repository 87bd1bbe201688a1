//! Any order and repetition of reads and departures gives the stock of a plain model.

use std::collections::{BTreeMap, BTreeSet};

use epc::Epc;
use overlay::NodeId;
use rand::{
    RngExt, SeedableRng,
    rngs::StdRng,
    seq::{IndexedRandom, SliceRandom},
};
use stockmesh_stock::{
    DetailsChange, Group, GroupBy, Limits, Patch, Scope, Site, Stock, Timestamp,
};

use crate::harness::{Mesh, gtin, product, sgtin, sighting};

const PLACES: [&str; 6] = ["paris", "paris/a", "paris/a/1", "paris/ab", "lyon/a", "ghent/a"];
const FAMILIES: [&str; 4] = ["sport/bikes", "sport/balls", "sport/bikes/road", "food"];
const REGIONS: [(&str, &str); 3] = [("paris", "eu/fr"), ("lyon", "eu/fr"), ("ghent", "eu/be")];
/// So small that items are evicted and fetched again all the time.
const TIGHT: Limits = Limits { cached_items: 24, unsaved_changes: 48 };

struct Thing {
    spellings: Vec<Epc>,
    product: Option<usize>,
    is_container: bool,
    /// The time, and the place or `None` for a departure.
    events: Vec<(i64, Option<&'static str>)>,
}

impl Thing {
    /// The whole rule: the latest wins; at the same time a departure, and then the greater path.
    fn latest(&self) -> (i64, Option<&'static str>) {
        *self.events.iter().max_by_key(|(at, place)| (*at, place.is_none(), *place)).unwrap()
    }

    fn is_in(&self, scope: &Scope) -> bool {
        let beneath = |path: &str, top: &str| format!("{path}/").starts_with(&format!("{top}/"));
        let Some(place) = self.latest().1.filter(|_| !self.is_container) else { return false };
        let region = REGIONS.iter().find(|(site, _)| beneath(place, site)).unwrap().1;
        (scope.products.as_ref())
            .is_none_or(|all| self.product.is_some_and(|it| all.contains(&gtin(it))))
            && (scope.family.as_ref())
                .is_none_or(|top| self.product.is_some_and(|n| beneath(FAMILIES[n], top.as_str())))
            && (scope.locations.as_ref())
                .is_none_or(|tops| tops.iter().any(|top| beneath(place, top.as_str())))
            && scope.region.as_ref().is_none_or(|top| beneath(region, top.as_str()))
    }
}

fn things(random: &mut StdRng) -> Vec<Thing> {
    let parse = |text: String| text.parse::<Epc>().unwrap();
    let mut things = Vec::new();
    for serial in 0..160 {
        let number = random.random_range(0..FAMILIES.len());
        let (spellings, product) = match serial % 8 {
            0 => (vec![parse(format!("E280{serial:020X}"))], Some(number)),
            1 => (vec![parse(format!("urn:epc:id:giai:0614141.{serial}"))], None),
            2 => (vec![parse(format!("urn:epc:id:sscc:0614141.{serial:010}"))], None),
            _ => {
                let tag = sgtin(number, serial);
                let others = [tag.identity_uri(), tag.identity.element_string()];
                (others.into_iter().flatten().map(parse).chain([tag]).collect(), Some(number))
            }
        };
        let events = (0..random.random_range(1..6))
            .map(|_| (random.random_range(1..5), PLACES.get(random.random_range(0..7)).copied()))
            .collect();
        things.push(Thing { spellings, product, is_container: serial % 8 == 2, events });
    }
    things
}

fn scope(random: &mut StdRng) -> Scope {
    let mut pick = |paths: &[&str]| {
        paths.choose(random).filter(|_| random.random_bool(0.4)).map(|path| path.parse().unwrap())
    };
    let locations: Vec<_> =
        [pick(&PLACES), pick(&["lyon", "paris/a"])].into_iter().flatten().collect();
    Scope {
        family: pick(&["sport", "sport/bikes", "food", "toys"]),
        region: pick(&["eu", "eu/fr", "eu/be"]),
        locations: Some(locations).filter(|paths| !paths.is_empty()),
        products: random.random_bool(0.3).then(|| [gtin(random.random_range(0..5))].into()),
        ..Scope::default()
    }
}

async fn load(mut mesh: Mesh, things: &[Thing], random: &mut StdRng) -> Mesh {
    let products: Vec<_> = (0..).zip(FAMILIES).map(|(n, family)| product(n, family, "1")).collect();
    mesh.stock().put_products(&products).await.unwrap();
    for (name, region) in REGIONS {
        let site = Site { region: region.parse().ok(), ..Site::default() };
        mesh.stock().put_site(name.parse().unwrap(), site).await.unwrap();
    }
    let mut sightings = Vec::new();
    for thing in things {
        for (at, place) in &thing.events {
            for _ in 0..random.random_range(1..4) {
                sightings.push(sighting(thing.spellings.choose(random).unwrap(), *at, *place));
            }
        }
    }
    sightings.shuffle(random);
    let nodes = mesh.stock().membership().target.members().len() as u32;
    for (number, batch) in sightings.chunks(40).enumerate() {
        let gateway = mesh.stock().at(NodeId(random.random_range(0..nodes))).unwrap();
        gateway.record(batch).await.unwrap();
        if number == 8 {
            bind_raw_tags(&gateway, things).await;
        }
        if number == 12 {
            mesh = mesh.restart().await;
        }
    }
    mesh
}

async fn bind_raw_tags(stock: &Stock, things: &[Thing]) {
    // Products 2 and 3 get their tags too, after first being bound to another.
    for thing in things.iter().filter(|thing| thing.spellings[0].identity.gtin().is_none()) {
        for number in thing.product.into_iter().flat_map(|number| [number / 2, number]) {
            let (epc, product) = (thing.spellings[0].clone(), Patch::Set(Some(gtin(number))));
            let change = DetailsChange { epc, product, lot: Patch::Keep, expires: Patch::Keep };
            stock.put_details(change).await.unwrap();
        }
    }
}

async fn check(stock: &Stock, things: &[Thing], random: &mut StdRng) {
    for scope in (0..25).map(|_| scope(random)).collect::<Vec<_>>() {
        let inside: Vec<&Thing> = things.iter().filter(|thing| thing.is_in(&scope)).collect();
        let expected = inside.len() as u64;
        let count = stock.count(&scope).await;
        assert_eq!((count.value, count.complete), (expected, true), "{scope:?}");
        for k in [1, expected, expected + 1] {
            let found = stock.at_least(&scope, k).await;
            assert!(found.complete && (k.min(expected)..=expected).contains(&found.value));
        }

        let mut by_place = BTreeMap::new();
        for thing in &inside {
            let place = thing.latest().1.unwrap().parse().unwrap();
            *by_place.entry(Group::Location(place)).or_default() += 1;
        }
        assert_eq!(stock.breakdown(&scope, GroupBy::Location).await.value, by_place);

        let (mut listed, mut after) = (Vec::new(), None);
        loop {
            let page = stock.items(&scope, after, 37).await;
            assert!(page.complete);
            listed.extend(page.value.items.into_iter().map(|(epc, _)| epc.identity));
            after = page.value.next;
            if after.is_none() {
                break;
            }
        }
        let all: BTreeSet<_> = inside.iter().map(|it| it.spellings[0].identity.clone()).collect();
        assert_eq!(listed, Vec::from_iter(all), "{scope:?}");
    }
    for thing in things {
        let identity = &thing.spellings[0].identity;
        let (_, item) = stock.item(identity).await.value.unwrap();
        let (at, place) = thing.latest();
        let place = place.map(|place| place.parse().unwrap());
        assert_eq!((item.seen_at(), &item.location), (Some(Timestamp(at)), &place));
        assert_eq!(stock.history(identity, None, 99).await.value.pop().unwrap().to, place);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn on_one_node() {
    for (seed, limits) in (0..6).zip([TIGHT, Limits::default()].into_iter().cycle()) {
        let random = &mut StdRng::seed_from_u64(seed);
        let things = things(random);
        let mesh = load(Mesh::start(1, 1, 1, limits).await, &things, random).await;
        check(mesh.stock(), &things, random).await;
        let mesh = mesh.restart().await;
        mesh.settle().await;
        check(mesh.stock(), &things, random).await;
        mesh.data.close().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn on_six_nodes_with_each_one_down_in_turn() {
    for (seed, limits) in [(10, TIGHT), (11, Limits::default())] {
        let random = &mut StdRng::seed_from_u64(seed);
        let things = things(random);
        let mesh = load(Mesh::start(3, 2, 2, limits).await, &things, random).await;
        check(mesh.stock(), &things, random).await;
        mesh.settle().await;
        for down in 0..6 {
            *mesh.bus.down.lock() = BTreeSet::from([NodeId(down)]);
            let gateway = NodeId((down + random.random_range(1..6)) % 6);
            check(&mesh.stock().at(gateway).unwrap(), &things, random).await;
        }
        mesh.data.close().await;
    }
}
