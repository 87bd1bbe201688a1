#![cfg(test)]

use std::collections::BTreeSet;

use proptest::{prelude::*, test_runner::RngSeed};
use stockmesh_overlay::{Layer, MemberEvent, NodeId, Overlay, Routes, Settings, Shard};

fn log(settings: Settings, sites: &[usize]) -> Vec<MemberEvent> {
    let joins = (sites.iter().enumerate())
        .map(|(node, site)| MemberEvent::joined(&format!("n{node}"), &format!("s{site}")));
    [MemberEvent::Founded(settings)].into_iter().chain(joins).collect()
}

#[test]
fn types_hash_by_md5() {
    // RFC 1321 gives 900150983cd24fb0… for "abc".
    let expected = 0x9001_5098_3cd2_4fb0_u64 % 400;
    assert_eq!(Settings::with_replicas(1).layer_of_type(b"abc"), Layer(expected as u16));
}

#[test]
fn a_join_moves_copies_only_within_its_site() {
    let settings = Settings::with_replicas(2);
    let before = Overlay::from_log(&log(settings, &[0, 1, 2])).unwrap();
    let after = Overlay::from_log(&log(settings, &[0, 1, 2, 1])).unwrap();
    let held = |overlay: &Overlay, node| overlay.shards_held_by(NodeId(node)).collect::<Vec<_>>();
    assert_eq!(held(&before, 0), held(&after, 0));
    assert_eq!(held(&before, 2), held(&after, 2));
    let mut shared = [held(&after, 1), held(&after, 3)].concat();
    shared.sort();
    assert_eq!(held(&before, 1), shared);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn copies_are_apart_and_a_plan_reads_each_shard_once(
        sites in prop::collection::vec(0..5_usize, 1..14),
        leavers in prop::collection::btree_set(1..14_usize, 0..4),
        unreachable in prop::collection::btree_set((1..14_u32).prop_map(NodeId), 0..4),
        copies in 1..4_u8,
    ) {
        let settings = Settings { slots: 16, ..Settings::with_replicas(copies) };
        let mut log = log(settings, &sites);
        let leavers = leavers.into_iter().filter(|node| *node < sites.len());
        log.extend(leavers.map(|node| MemberEvent::Left { name: format!("n{node}") }));
        let overlay = Overlay::from_log(&log).unwrap();
        let site = |node| &overlay.member(node).unwrap().site;
        let all_sites: BTreeSet<_> = overlay.members().iter().map(|member| &member.site).collect();

        for shard in settings.all_shards() {
            let replicas: BTreeSet<NodeId> = overlay.replicas(shard).collect();
            let holding_sites: BTreeSet<_> = replicas.iter().copied().map(site).collect();
            prop_assert_eq!(replicas.len(), overlay.members().len().min(copies.into()));
            prop_assert_eq!(holding_sites.len(), all_sites.len().min(copies.into()));
            let layer = overlay.layer_members(settings.layer_of_shard(shard));
            prop_assert!(replicas.iter().all(|replica| layer.contains(replica)));
        }

        let plan = Routes::new(&overlay, NodeId(0), &unreachable).plan(settings.all_shards());
        let visits = plan.root.in_order();
        let nodes: BTreeSet<NodeId> = visits.iter().map(|visit| visit.node).collect();
        prop_assert_eq!(nodes.len(), visits.len());
        prop_assert!(nodes.is_disjoint(&unreachable));
        for visit in visits {
            prop_assert!(visit.shards.iter().all(|shard| overlay.holds(visit.node, *shard)));
        }
        let mut read = plan.root.all_shards();
        read.sort();
        let (live, lost): (Vec<Shard>, Vec<Shard>) = (settings.all_shards())
            .partition(|shard| overlay.replicas(*shard).any(|node| !unreachable.contains(&node)));
        prop_assert_eq!(read, live);
        prop_assert_eq!(plan.unreachable, lost);
    }
}
