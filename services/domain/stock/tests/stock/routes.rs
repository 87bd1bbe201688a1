//! On twelve nodes in four sites, `route` is held against the traffic seen on the bus.

use std::collections::BTreeSet;

use overlay::{Layer, NodeId, Shard};
use stockmesh_stock::{Limits, Outcome, Route, Scope};

use crate::harness::{Mesh, at_location, gtin, of_product, product, sgtin, sighting};

const PRODUCTS: usize = 10;
const ITEMS_EACH: usize = 200;

async fn twelve_nodes() -> Mesh {
    let mesh = Mesh::start(4, 3, 2, Limits::default()).await;
    let products: Vec<_> = (0..PRODUCTS).map(|number| product(number, "all", "19.90")).collect();
    mesh.stock().put_products(&products).await.unwrap();
    let reads: Vec<_> = (0..PRODUCTS * ITEMS_EACH)
        .map(|n| sighting(&sgtin(n / ITEMS_EACH, n), 1, Some(&format!("site-{}/hall", n % 4))))
        .collect();
    mesh.stock().record(&reads).await.unwrap();
    mesh.settle().await;
    mesh
}

fn layer(mesh: &Mesh, name: &str) -> Layer {
    mesh.stock().membership().target.settings().layer_of_type(name.as_bytes())
}

/// Checks a route against the bus, and gives the nodes that read and the shards asked on the bus.
fn observed(mesh: &Mesh, origin: NodeId, route: &Route) -> (BTreeSet<NodeId>, Vec<Shard>) {
    let traffic = std::mem::take(&mut *mesh.bus.traffic.lock());
    let mut receivers: Vec<NodeId> = traffic.iter().map(|(node, _)| *node).collect();
    let mut reported: Vec<NodeId> = route.0.iter().skip(1).map(|step| step.node).collect();
    receivers.sort();
    reported.sort();
    assert_eq!((route.hops(), reported), (traffic.len(), receivers));

    let mut readers: BTreeSet<NodeId> =
        traffic.iter().filter(|(_, shards)| !shards.is_empty()).map(|(node, _)| *node).collect();
    if let Outcome::Read { .. } = route.0[0].outcome {
        readers.insert(origin);
    }
    assert_eq!(route.nodes(), readers.len());
    (readers, traffic.into_iter().flat_map(|(_, shards)| shards).collect())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_count_reads_only_its_layer_and_a_price_one_node() {
    let mesh = twelve_nodes().await;
    let overlay = &mesh.stock().membership().target;
    for origin in (0..12).map(NodeId) {
        let stock = mesh.stock().at(origin).unwrap();
        let products = (0..PRODUCTS).map(|n| (of_product(n), format!("product:{}", gtin(n)), 200));
        let sites =
            (0..4).map(|n| (at_location(&format!("site-{n}")), format!("site:site-{n}"), 500));
        for (scope, name, expected) in products.chain(sites) {
            let count = stock.count(&scope).await;
            assert_eq!((count.value, count.complete), (expected, true));
            let (readers, shards) = observed(&mesh, origin, &count.route);
            let layer = layer(&mesh, &name);
            assert!(readers.iter().all(|node| overlay.layer_members(layer).contains(node)));
            assert!(shards.iter().all(|shard| overlay.settings().layer_of_shard(*shard) == layer));
            assert!(readers.len() <= 4, "{name} was read on {readers:?}");
        }
        for number in 0..PRODUCTS {
            let prices = stock.prices(&[gtin(number)]).await;
            assert_eq!(prices.value[&gtin(number)].amount(), "19.90");
            assert_eq!(observed(&mesh, origin, &prices.route).0.len(), 1);
        }
    }
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn at_least_stops_at_the_first_node_that_reaches_k() {
    let mesh = twelve_nodes().await;
    let mut longest = 0;
    for number in 0..PRODUCTS {
        // Asking for one more than was found must take in exactly one more node.
        let (mut k, mut nodes) = (1, 1);
        while k <= ITEMS_EACH as u64 {
            let found = mesh.stock().at_least(&of_product(number), k).await;
            assert_eq!(observed(&mesh, NodeId(0), &found.route).0.len(), nodes);
            let again = mesh.stock().at_least(&of_product(number), found.value).await;
            assert_eq!(observed(&mesh, NodeId(0), &again.route).0.len(), nodes);
            longest = longest.max(nodes);
            (k, nodes) = (found.value + 1, nodes + 1);
        }
    }
    assert!(longest >= 3);
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn the_entry_point_knows_a_product_that_was_never_read() {
    let mesh = twelve_nodes().await;
    for number in 100..120 {
        let found = mesh.stock().at_least(&of_product(number), 1).await;
        assert_eq!((found.value, found.complete, found.route.nodes()), (0, true, 1));
        let site = |node| mesh.stock().membership().target.member(node).unwrap().site.clone();
        assert!(mesh.bus.traffic.lock().iter().all(|(node, _)| site(*node) == "site-0"));
    }
    mesh.data.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn an_answer_that_lacks_a_shard_says_so() {
    let mesh = twelve_nodes().await;
    *mesh.bus.down.lock() = (3..12).map(NodeId).collect();
    let count = mesh.stock().count(&Scope::default()).await;
    assert!(!count.complete && count.value < 2000);
    assert!(count.route.0.iter().any(|step| step.outcome == Outcome::Unreachable));
    assert!(!mesh.stock().items(&Scope::default(), None, 10).await.complete);
    assert!(!mesh.stock().count(&at_location("site-1")).await.complete);
    assert!(!mesh.stock().at_least(&Scope::default(), 2000).await.complete);
    assert!(mesh.stock().at_least(&Scope::default(), 1).await.complete);
    mesh.data.close().await;
}
