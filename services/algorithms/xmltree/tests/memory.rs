//! The trees' budget of memory. It belongs to the process, so these tests have one of their own.

#![allow(clippy::unwrap_used)]

use overlay::NodeId;
use stockmesh_xmltree::{
    forest::{Applied, Change, Edit, Forest, ForestRecord, set_memory_budget},
    tree::{Action, Key, Update, parse_document},
};

const KIB: usize = 1 << 10;

/// A tree that weighs little more than its text, and is all on node 0.
fn load(name: &str, kibibytes: usize) -> Change {
    let xml = format!("<a id='a' state='new'>{}</a>", "x".repeat(kibibytes * KIB));
    let (document, cuts) =
        (parse_document(xml.as_bytes()).unwrap(), vec![(vec![], vec![NodeId(0)])]);
    Change::Load { tree: name.into(), document, cuts, may_replace: true }
}

fn apply(forest: &mut Forest, change: &Change) -> bool {
    let piece = change.pieces(usize::MAX, 0).remove(0);
    matches!(forest.apply(forest.position() + 1, &piece).unwrap(), Applied::Made(_))
}

fn restarted(forest: &Forest, node: NodeId) -> Forest {
    let mut next = Forest::default().held_by(node);
    next.replay(&ForestRecord::decode(&ForestRecord::Image(forest.clone()).encode()).unwrap())
        .unwrap();
    next
}

fn names(forest: &Forest) -> [String; 2] {
    [
        forest.trees().keys().map(|it| it.as_str()).collect(),
        forest.set_aside().map(|it| it.as_str()).collect(),
    ]
}

#[test]
fn of_changes_that_found_the_same_room_every_node_makes_the_same_ones() {
    set_memory_budget(100 * KIB as u64);
    let charged = |change: Change| Change::Charged {
        cost: change.cost(),
        up_to: 100 * KIB as u64,
        change: change.into(),
    };
    // Node 1 holds nothing of the trees.
    for node in [NodeId(0), NodeId(1)] {
        let (mut forest, mut made) = (Forest::default().held_by(node), Vec::new());
        for (name, kibibytes) in [("a", 60), ("b", 60), ("c", 30), ("d", 30)] {
            made.push(apply(&mut forest, &charged(load(name, kibibytes))));
            forest = restarted(&forest, node);
        }
        assert_eq!(
            (made, names(&forest)),
            (vec![true, false, true, false], ["ac".into(), "".into()])
        );
    }
}

#[test]
fn trees_far_over_the_budget_are_set_aside_and_come_back_whole() {
    set_memory_budget(100 * KIB as u64);
    let mut forest = Forest::default().held_by(NodeId(0));
    // As the release journalled them, with no charge.
    for (name, kibibytes) in [("a", 150), ("b", 120), ("c", 10), ("d", 130)] {
        assert!(apply(&mut forest, &load(name, kibibytes)));
    }
    assert_eq!(names(&forest), ["bc", "ad"]);
    let action = Action::Set { attribute: Some("state".into()), value: "used".into(), at: 1 };
    let edit = Edit::Updates(vec![Update { address: vec![Key::object("a")], action }]);
    apply(&mut forest, &Change::Edit { tree: "a".into(), generation: None, from: NodeId(0), edit });

    let mut forest = restarted(&forest, NodeId(0));
    assert_eq!(names(&forest), ["bc", "ad"]);
    apply(&mut forest, &load("d", 1));
    apply(&mut forest, &Change::Delete("b".into()));
    assert_eq!(names(&forest), ["acd", ""]);
    let whole = format!(r#"<a id="a" state="used">{}</a>"#, "x".repeat(150 * KIB));
    assert_eq!(forest.trees()["a"].held.to_xml(), whole);
}
