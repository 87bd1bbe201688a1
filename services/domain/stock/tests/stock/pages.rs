//! Counts, breakdowns and item lists, a page at a time, against a plain list of sightings.

use std::collections::{BTreeMap, BTreeSet};

use epc::Epc;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use stockmesh_stock::{Group, GroupBy, Limits, Scope, Site, Stock, Timestamp};

use crate::harness::{Mesh, gtin, sgtin, sighting};

/// `-` sorts before `/`, so what is within a place does not follow it at once.
const PLACES: [&str; 11] = [
    "a",
    "a/x",
    "a/x/1",
    "a/x-1",
    "a/x-1/2",
    "a/y",
    "a-1",
    "a-1/x",
    "epcis/1",
    "epcis/1/2",
    "epcis-2",
];
const QUARTER_HOUR: i64 = 900_000_000;
/// The first two are off the quarter hour, and so are answered from the database.
const TIMES: [i64; 4] =
    [QUARTER_HOUR / 2, 3 * QUARTER_HOUR / 2, 2 * QUARTER_HOUR, 4 * QUARTER_HOUR];

/// Each item with its sightings, in the order of their times.
type Model = Vec<(Epc, Vec<(i64, Option<&'static str>)>)>;

fn model(random: &mut StdRng) -> Model {
    let item = |serial| {
        let epc = match serial % 10 {
            0 => format!("E280{serial:020X}").parse().unwrap(),
            1 => format!("urn:epc:id:giai:0614141.{serial}").parse().unwrap(),
            _ => sgtin(random.random_range(0..400), serial),
        };
        let seen = |quarter| {
            let place = PLACES.choose(random).copied().filter(|_| random.random_bool(0.9));
            (quarter * QUARTER_HOUR + random.random_range(1..QUARTER_HOUR), place)
        };
        (epc, (0..3).map(seen).collect())
    };
    (0..700).map(item).collect()
}

fn is_within(place: &str, top: &str) -> bool {
    format!("{place}/").starts_with(&format!("{top}/"))
}

fn stock_at<'a>(model: &'a Model, scope: &Scope, time: i64) -> Vec<(&'a Epc, &'static str)> {
    let is_selected = |(epc, place): &(&Epc, &str)| {
        let product = epc.identity.gtin();
        scope.products.as_ref().is_none_or(|all| product.is_some_and(|it| all.contains(&it)))
            && (scope.region.is_none() || is_within(place, "a") || is_within(place, "epcis"))
            && match &scope.locations {
                Some(tops) => tops.iter().any(|top| is_within(place, top.as_str())),
                None => !is_within(place, "epcis"),
            }
    };
    let placed =
        model.iter().filter_map(|(epc, all)| Some((epc, all.iter().rfind(|it| it.0 <= time)?.1?)));
    placed.filter(is_selected).collect()
}

fn group(by: &GroupBy, epc: &Epc, place: &str) -> Group {
    let depth = match by {
        GroupBy::Beneath(parent) => 1 + parent.iter().flat_map(|it| it.as_str().split('/')).count(),
        GroupBy::Location => usize::MAX,
        _ => return Group::Product(epc.identity.gtin()),
    };
    Group::Location(Vec::from_iter(place.split('/').take(depth)).join("/").parse().unwrap())
}

fn scopes() -> Vec<Scope> {
    let at = |places: &[&str]| Scope {
        locations: Some(places.iter().map(|it| it.parse().unwrap()).collect()),
        ..Scope::default()
    };
    let products = Some(BTreeSet::from_iter((0..400).step_by(3).map(gtin)));
    vec![
        Scope::default(),
        at(&["a"]),
        at(&["a/x"]),
        at(&["epcis"]),
        at(&["a", "a-1", "epcis/1"]),
        Scope { region: "europe".parse().ok(), ..Scope::default() },
        Scope { products: products.clone(), ..Scope::default() },
        Scope { products, ..at(&["a"]) },
    ]
}

async fn check(stock: &Stock, model: &Model, scope: &Scope) {
    let now = stock_at(model, scope, i64::MAX);
    assert_eq!(stock.count(scope).await.value, now.len() as u64, "{scope:?}");
    assert_eq!(stock.at_least(scope, u64::MAX).await.value, now.len() as u64, "{scope:?}");
    for times in [&TIMES[..], &TIMES[2..]] {
        let expected =
            Vec::from_iter(times.iter().map(|it| stock_at(model, scope, *it).len() as u64));
        let times = Vec::from_iter(times.iter().copied().map(Timestamp));
        assert_eq!(stock.counts_at(scope, &times).await.value, expected, "{scope:?}");
    }

    let parent = scope.locations.clone().filter(|all| all.len() == 1).and_then(|mut all| all.pop());
    for (by, limit) in
        [(GroupBy::Product, 150), (GroupBy::Location, 4), (GroupBy::Beneath(parent), 2)]
    {
        for at in [None, Some(TIMES[1]), Some(TIMES[2])] {
            let mut expected = BTreeMap::new();
            for (epc, place) in stock_at(model, scope, at.unwrap_or(i64::MAX)) {
                *expected.entry(group(&by, epc, place)).or_insert(0) += 1;
            }
            let (expected, mut after) = (Vec::from_iter(expected), None);
            for rows in expected.chunks(limit).chain([&[][..]]) {
                let page =
                    stock.breakdown_page(scope, by.clone(), at.map(Timestamp), after, limit).await;
                assert_eq!(Vec::from_iter(page.value), rows, "{by:?} at {at:?} of {scope:?}");
                after = rows.last().map(|(group, _)| group.clone());
            }
        }
    }

    let expected = BTreeSet::from_iter(now.iter().map(|(epc, _)| epc.identity.clone()));
    let (mut listed, mut next) = (Vec::new(), Some(None));
    while let Some(after) = next {
        let page = stock.items(scope, after, 90).await.value;
        listed.extend(page.items.into_iter().map(|(epc, _)| epc.identity));
        next = page.next.map(Some);
    }
    assert_eq!(listed, Vec::from_iter(expected), "{scope:?}");
}

#[tokio::test(flavor = "multi_thread")]
async fn pages_add_up_to_our_stock_and_leave_partners_out_unless_they_are_named() {
    for nodes in [1, 3] {
        let model = model(&mut StdRng::seed_from_u64(nodes as u64));
        let mesh = Mesh::start(nodes, 1, 1, Limits::default()).await;
        for name in ["a", "epcis"] {
            let site = Site { region: "europe".parse().ok(), ..Site::default() };
            mesh.stock().put_site(name.parse().unwrap(), site).await.unwrap();
        }
        let all =
            model.iter().flat_map(|(epc, all)| all.iter().map(|it| sighting(epc, it.0, it.1)));
        mesh.stock().record(&Vec::from_iter(all)).await.unwrap();
        mesh.settle().await;
        for scope in scopes() {
            check(mesh.stock(), &model, &scope).await;
        }
        mesh.data.close().await;
    }
}
