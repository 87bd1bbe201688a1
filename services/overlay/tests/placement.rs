#![cfg(test)]

use std::collections::BTreeSet;

use proptest::{prelude::*, test_runner::RngSeed};
use stockmesh_overlay::{Layer, MemberEvent, NodeId, Overlay, Routes, Settings, Slice};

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
    let held = |overlay: &Overlay, node| overlay.slices_held_by(NodeId(node)).collect::<Vec<_>>();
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
    fn copies_are_apart_and_a_plan_reads_each_slice_once(
        sites in prop::collection::vec(0..5_usize, 1..14),
        leavers in prop::collection::btree_set(1..14_usize, 0..4),
        silent in prop::collection::btree_set((1..14_u32).prop_map(NodeId), 0..4),
        replicas in 1..4_u8,
    ) {
        let settings = Settings { slots: 16, ..Settings::with_replicas(replicas) };
        let mut log = log(settings, &sites);
        let leavers = leavers.into_iter().filter(|node| *node < sites.len());
        log.extend(leavers.map(|node| MemberEvent::Left { name: format!("n{node}") }));
        let overlay = Overlay::from_log(&log).unwrap();
        let site = |node| &overlay.member(node).unwrap().site;
        let all_sites: BTreeSet<_> = overlay.members().iter().map(|member| &member.site).collect();

        for slice in settings.all_slices() {
            let holders: BTreeSet<NodeId> = overlay.holders(slice).collect();
            let holding_sites: BTreeSet<_> = holders.iter().copied().map(site).collect();
            prop_assert_eq!(holders.len(), overlay.members().len().min(replicas.into()));
            prop_assert_eq!(holding_sites.len(), all_sites.len().min(replicas.into()));
            let layer = overlay.layer_members(settings.layer_of_slice(slice));
            prop_assert!(holders.iter().all(|holder| layer.contains(holder)));
        }

        let plan = Routes::new(&overlay, NodeId(0), &silent).plan(settings.all_slices());
        let visits = plan.root.in_order();
        let nodes: BTreeSet<NodeId> = visits.iter().map(|visit| visit.node).collect();
        prop_assert_eq!(nodes.len(), visits.len());
        prop_assert!(nodes.is_disjoint(&silent));
        for visit in visits {
            prop_assert!(visit.slices.iter().all(|slice| overlay.holds(visit.node, *slice)));
        }
        let mut read = plan.root.all_slices();
        read.sort();
        let (live, lost): (Vec<Slice>, Vec<Slice>) = (settings.all_slices())
            .partition(|slice| overlay.holders(*slice).any(|node| !silent.contains(&node)));
        prop_assert_eq!(read, live);
        prop_assert_eq!(plan.unreachable, lost);
    }
}
