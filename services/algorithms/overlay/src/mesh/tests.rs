use std::collections::BTreeMap;

use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

/// By plain relaxation, which shares nothing with the walk.
fn distances(mesh: &Mesh, start: NodeId) -> BTreeMap<NodeId, u32> {
    let mut known = BTreeMap::from([(start, 0)]);
    for _ in mesh.nodes() {
        for (node, distance) in known.clone() {
            for neighbour in mesh.neighbours(node) {
                let best = known.entry(*neighbour).or_insert(u32::MAX);
                *best = (distance + 1).min(*best);
            }
        }
    }
    known
}

fn assert_closed_and_triangular(mesh: &Mesh) {
    let mut ends = 0;
    for &node in mesh.nodes() {
        let around = BTreeSet::from_iter(mesh.neighbours(node).iter().copied());
        assert!(around.len() == mesh.neighbours(node).len() && around.is_subset(mesh.nodes()));
        let beside = |it: NodeId| {
            Vec::from_iter(mesh.neighbours(it).iter().filter(|it| around.contains(it)).copied())
        };
        assert!(
            around.iter().all(|it| mesh.neighbours(*it).contains(&node) && beside(*it).len() == 2)
        );
        let mut rim = vec![mesh.neighbours(node)[0]];
        while let Some(next) = beside(rim[rim.len() - 1]).into_iter().find(|it| !rim.contains(it)) {
            rim.push(next);
        }
        assert_eq!(rim.len(), around.len(), "the neighbours form one cycle");
        ends += around.len();
    }
    assert_eq!(ends / 2, 3 * mesh.nodes().len() - 6, "Euler's formula for a sphere");
}

fn assert_looked_after(mesh: &Mesh, peers: &SuperPeers) {
    for super_peer in peers.all() {
        assert_eq!(peers.of(super_peer), Some(super_peer));
        assert!(peers.leaves_of(super_peer).count() <= capacity(super_peer));
    }
    let mut leaves = Vec::from_iter(peers.all().flat_map(|it| peers.leaves_of(it)));
    leaves.sort();
    assert!(leaves.iter().eq(mesh.nodes()));
}

fn capacity(node: NodeId) -> usize {
    [4, 4, 4, 16][node.0 as usize % 4]
}

fn octahedron() -> Mesh {
    let mut mesh = Mesh::default();
    (0..6).for_each(|id| mesh.join(NodeId(id), NodeId(0), 0));
    mesh
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(9), failure_persistence: None, ..Default::default() })]

    #[test]
    fn it_stays_a_mesh_and_a_walk_visits_just_its_radius(
        growth in 0..60_usize,
        changes in prop::collection::vec((any::<bool>(), 0..1000_usize), 80),
        radius in 0..5_u32,
    ) {
        let (mut mesh, mut peers) = (Mesh::default(), SuperPeers::default());
        let joins = changes.iter().take(growth).map(|(_, luck)| (true, *luck));
        for (id, (is_join, luck)) in (0..).map(NodeId).zip(joins.chain(changes.iter().copied())) {
            let some = mesh.nodes().iter().nth(luck % mesh.nodes().len().max(1)).copied();
            match some.filter(|_| !is_join) {
                Some(node) => { mesh.fail(node); peers.fail(node) }
                None => { mesh.join(id, some.unwrap_or(id), luck / 7); peers.join(id, capacity(id)) }
            }
            peers.regulate(&mesh);
            if mesh.nodes().len() < SMALLEST_MESH {
                assert!(mesh.nodes().iter().all(|it| !mesh.reaches(*it) && peers.of(*it).is_none()));
                continue;
            }
            assert_closed_and_triangular(&mesh);
            assert_looked_after(&mesh, &peers);

            let start = *mesh.nodes().last().unwrap();
            let (mut expected, stops) = (distances(&mesh, start), Vec::from_iter(mesh.walk_within(start, radius)));
            assert_eq!(expected.len(), mesh.nodes().len());
            expected.retain(|_, distance| *distance <= radius);
            assert!(stops.len() == expected.len() && stops.is_sorted_by_key(|it| it.distance));
            assert_eq!(BTreeMap::from_iter(stops.iter().map(|it| (it.node, it.distance))), expected);
            for (index, stop) in stops.iter().enumerate().skip(1) {
                let from = stop.from.unwrap();
                assert!(mesh.neighbours(from).contains(&stop.node) && stops[..index].iter().any(|it| it.node == from));
            }
        }
    }
}

#[test]
fn on_a_regular_mesh_one_walker_goes_round_and_round() {
    let stops = Vec::from_iter(octahedron().walk(NodeId(0)));
    assert_eq!(Vec::from_iter(stops.iter().map(|it| it.distance)), [0, 1, 1, 1, 1, 2]);
    assert!(stops.windows(2).all(|pair| pair[1].from == Some(pair[0].node)));
}

#[test]
fn a_copy_is_cloned_moved_or_dropped_by_its_score() {
    let (mesh, rules) = (octahedron(), Spreading { radius: 2, max_score: 4, tries: 4 });
    let among = |replicas: &'static [u32]| move |node: NodeId| replicas.contains(&node.0);
    // Node 3 is opposite node 0: (2 - 1 + 1)² for a neighbour, and (2 - 2 + 1)² for that one.
    assert_eq!(rules.score(&mesh, NodeId(0), among(&[0, 1, 3])), 5);
    for (replicas, action) in [
        (&[0][..], Action::CloneTo(NodeId(3))),
        (&[0, 3], Action::Keep),
        (&[0, 1], Action::MoveTo(NodeId(4))),
        (&[0, 1, 3], Action::Drop),
    ] {
        assert_eq!(rules.decide(&mesh, NodeId(0), among(replicas), |_| 0), action);
    }
}

#[test]
fn the_strong_are_promoted_and_the_idle_demoted() {
    let (mut mesh, mut peers) = (Mesh::default(), SuperPeers::default());
    for id in (0..60).map(NodeId) {
        mesh.join(id, NodeId(id.0 / 2), 0);
        peers.join(id, if id.0 == 20 { 100 } else { 4 });
        peers.regulate(&mesh);
        assert!(id.0 != 19 || peers.all().count() >= 5);
    }
    assert_eq!(Vec::from_iter(peers.all()), [NodeId(20)]);
}
