use stockmesh_intake::{Departures, Items, Reads, read_events, scanned};

use crate::{GTIN, Outcome, TAG, read};

#[test]
fn a_lot_and_an_expiry_come_from_every_format() {
    let code = format!("(01){GTIN}(17)270331(10)DM77(21)7");
    let files = [
        code.clone(),
        format!("]d201{GTIN}217\u{1d}1727033110DM77"),
        format!("01{GTIN}217|1727033110DM77"),
        format!("Barcode;Lot\n{code};\n"),
        format!("EPC;Batch No.;Best before\n{TAG};DM77;31.03.2027"),
        format!("epc,expires\n(01){GTIN}(10)DM77(21)7,2027-03-31"),
        format!(r#"[{{"epc":"]C101{GTIN}10DM77\u001d17270331217"}}]"#),
        format!(r#"{{"epc":"{TAG}","lot":"DM77","expires":"2027-03-31"}}"#),
        format!(
            "<list><items><it epc='{TAG}' lot='DM77'><expires>2027-03-31</expires></it></items></list>"
        ),
        format!("https://id.gs1.org/01/{GTIN}/10/DM77/21/7?17=270331"),
    ];
    for read in [read::<Reads>, read::<Departures>, read::<Items>] {
        for file in &files {
            let outcome: Outcome = read(file);
            assert_eq!(
                [outcome.field("/lot"), outcome.field("/expires")],
                [["DM77"], ["2027-03-31"]],
                "{file}"
            );
        }
    }
    let (_, label) = scanned(&code).unwrap();
    assert_eq!((label.lot.as_deref(), label.expires), (Some("DM77"), "2027-03-31".parse().ok()));
    let mut events = read_events(format!(r#"{{"epc":"{code}"}}"#).as_bytes()).unwrap();
    assert_eq!(events.reads.remove(0).1.unwrap().extra, Some(Box::new(label)));
}

#[test]
fn a_label_that_cannot_be_trusted_costs_its_row() {
    let outcome = read::<Reads>(&format!(
        "epc,lot\n(01){GTIN}(10)A(21)7,B\n(01){GTIN}(10)A,\n(01){GTIN}(17)279999(21)7,\n{TAG},2.4E+11"
    ));
    let causes = ["it is B, but the barcode has A", "no serial (21)", "not a date", "spreadsheet"];
    assert_eq!(outcome.rows.len(), causes.len());
    for (row, cause) in outcome.field("").into_iter().zip(causes) {
        assert!(row.contains(cause), "{row}");
    }
}

#[test]
fn a_doubt_is_told_once_with_its_first_code() {
    let outcome = read::<Reads>(&format!("01{GTIN}21123456\n01{GTIN}21123457\n"));
    assert!(outcome.warnings.starts_with(&format!("'01{GTIN}21123456' was kept as a raw tag")));
    assert!(outcome.warnings.ends_with("(and so for 1 more)"));
}
