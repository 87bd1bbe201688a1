//! Bytes that are spelt out from postcard's wire format. If this fails, stored trees would too.
#![allow(clippy::unwrap_used)]

use overlay::NodeId;
use stockmesh_xmltree::forest::{Forest, ForestRecord, Piece};

/// An element has a name, namespace, key, whether it is held, attributes, children, a time and a
/// history. This is `<b id="1">x</b>`, and then the same as a stub.
const B: &str = "0162 00 013100 01 01 026964013101 01 010178 01 00";
const B_STUB: &str = "0162 00 013100 00 01 026964013101 00 00 00";
const AT_B: &str = "02 016101 013100";

fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

/// A document with `<a>` as its root.
fn document(held: &str, child: &str) -> String {
    format!("00 00 0001 {held} 00 01 00 0161 00 016101 {held} 00 01 00 {child} 01 00 01 00")
}

/// In one stored block of RFC 1951.
fn record(kind: u8, content: &str) -> ForestRecord {
    let (content, length) = (bytes(content), bytes(content).len() as u16);
    ForestRecord::decode(
        &[&[kind, 1][..], &length.to_le_bytes(), &(!length).to_le_bytes(), &content].concat(),
    )
    .unwrap()
}

#[test]
fn changes_of_version_1_keep_their_meaning() {
    let edit = |edit: &str| format!("02 0174 00 00 {edit}");
    let changes = [
        // Load t on node 0, set the text of b at time 5, and take a reading.
        format!("00 0174 {} 01 00 0100 01", document("01", B)),
        edit(&format!("00 01 {AT_B} 00 00 0179 0a")),
        edit("01 010131 01 016e 0175 00 0000000000000040 00 00"),
        // Reserve b as 7 until time 4; cut there, copy it to node 3, and have that ready.
        edit(&format!("02 07 01 {AT_B} 00 08")),
        edit(&format!(
            "04 03 {AT_B} 00 {} 00 01 {AT_B} 01 03 00 {AT_B} 02 03",
            document("00", B_STUB)
        )),
        // Define trigger g, and raise it.
        "03 0167 00 0174 0131 0177 00".into(),
        "03 0167 02 06 01 0121".into(),
    ];
    let mut forest = Forest::default();
    for (change, position) in changes.iter().zip(1..) {
        forest.apply(position, &Piece::Whole(bytes(change).into())).unwrap();
    }
    let (tree, trigger) = (&forest.trees()["t"], &forest.triggers()["g"]);
    let sensor = r#"<sensor name="n" unit="u" type="number" value="2" at="1970-01-01T00:00:00Z" stale-at="0"/>"#;
    assert_eq!(tree.held.to_xml(), format!(r#"<a><b id="1">y{sensor}</b></a>"#));
    let (space, reservation) = tree.reservations.get(7, 3).unwrap();
    assert_eq!(
        (&tree.layout.fragments()[space].replicas[..], reservation.until),
        (&[NodeId(0), NodeId(3)][..], 4)
    );
    assert_eq!(
        (trigger.is_raised, &*trigger.spec.webhook, &*trigger.notices[0].body),
        (true, "w", "!")
    );
}

#[test]
fn records_of_version_1_keep_their_meaning() {
    let layout = format!("02 00 0100 00 00 {AT_B} 0100 00 01 {} 00", document("00", B_STUB));
    let reservations = format!("01 {AT_B} 07 08 01 07 {AT_B} 00");
    let trigger = "01 0167 0174 0131 0177 00 06 01 01 07 0121 00";
    let image = format!(
        "09 01 0174 01 02 {layout} {} {reservations} {trigger} 01 05 08 01 0100 01 04",
        document("01", B_STUB)
    );
    let with_history = B.strip_suffix("00").unwrap().to_owned()
        + &format!("01 01 00 01 {} 00 00 00", "00".repeat(24));
    let mut forest = Forest::default().held_by(NodeId(0));
    for record in [record(1, &image), record(3, &format!("0174 {AT_B} {with_history}"))] {
        forest.replay(&record).unwrap();
        assert_eq!(ForestRecord::decode(&record.encode()).unwrap().encode(), record.encode());
    }
    assert_eq!(forest.trees()["t"].held.to_xml(), r#"<a><b id="1">x</b></a>"#);
    assert!(forest.triggers()["g"].is_raised && forest.has_finished(4));
    forest.replay(&ForestRecord::decode(&bytes("02 0a 00 03 010174")).unwrap()).unwrap();
    assert_eq!((forest.trees().len(), forest.position()), (0, 10));
}
