//! Codes as scanners send them. Expected values follow GS1's General Specifications.
#![cfg(test)]

use chrono::NaiveDate;
use proptest::prelude::*;
use stockmesh_epc::{Doubt, Epc, EpcError, Gtin, Scan, Subject, gs1_date};

const GTIN: &str = "00614141123452";

fn today() -> NaiveDate {
    "2026-03-02".parse().unwrap()
}

/// With `G` for the GTIN.
fn scan(code: &str) -> Result<Scan, EpcError> {
    Scan::read(&code.replacen("G", GTIN, 1), today())
}

/// What it names, its lot and its expiry.
fn said(code: &str) -> String {
    let Scan { subject, lot, expires, .. } = scan(code).unwrap();
    let name = match subject {
        Subject::Item(epc) => epc.to_string(),
        Subject::Product(gtin) => gtin.to_string(),
    };
    let parts = [Some(name.replace(GTIN, "G")), lot, expires.map(|date| date.to_string())];
    Vec::from_iter(parts.into_iter().flatten()).join(" ")
}

#[test]
fn every_form_gives_the_item_its_lot_and_its_expiry() {
    let marked = ["", "]C1", "]d2", "]Q3", "]e0", "]J1", "\u{1d}", "]d2\u{1d}", "]d1"]
        .map(|start| format!("{start}01G21A7\u{1d}1727073110L24"));
    let separated =
        ["␝", "^]", "^", "~", "|", "<GS>", "{gs}", "[GS]", "<FNC1>", "\\x1D", "_x001D_"]
            .map(|separator| format!("01G10L24{separator}1727073121A7"));
    let others = [
        "(01)G(17)270731(10)L24(21)A7",
        "]C1(01)G(10)L24\u{1d}(21)A7\u{1d}(17)270700",
        "(01) G (15) 270731 (10) L24 (21) A7",
        "(01)G(15)270101(17)270731(10)L24(21)A7",
        "01G3103001250112601157003270731120010L24\u{1d}422250400PO-9\u{1d}21A7\u{1d}",
        "1727073101G10L24\u{1d}21A7",
        "https://id.gs1.org/01/G/10/L24/21/A7?17=270731",
        "]Q1https://shop.example/p/gtin/G/lot/L24/ser/A7?utm=1&exp=270731#top",
        "HTTPS://ID.EXAMPLE/01/G/21/A7?10=L%324&15=270731&00=106141412345678908",
    ];
    for code in marked.iter().chain(&separated).map(String::as_str).chain(others) {
        assert_eq!(said(code), "(01)G(21)A7 L24 2027-07-31", "{code}");
        assert_eq!(scan(code).unwrap().doubt, None, "{code}");
        let epc: Epc = code.replacen("G", GTIN, 1).parse().unwrap();
        assert_eq!(Subject::Item(epc), scan(code).unwrap().subject);
    }
}

#[test]
fn a_pallets_label_names_the_pallet() {
    let label = "]C10010614141234567890802G3712\u{1d}10L24";
    assert_eq!(said(label), "(00)106141412345678908 L24");
    assert_eq!(said("00106141412345678908"), "(00)106141412345678908");
}

#[test]
fn a_code_without_a_serial_names_a_product_and_no_item() {
    for (code, expected) in [
        ("]C101G1727073110L24", "G L24 2027-07-31"),
        ("(01)G(10)L24", "G L24"),
        ("https://id.gs1.org/01/G/10/L24", "G L24"),
        ("01G", "G"),
        ("]I1G", "G"),
        ("]E00614141123452", "G"),
        ("]E3061414112345251299", "G"),
        ("]E496385074", "00000096385074"),
        ("]E001234107", "00012000003417"),
        ("]E401234107", "00000001234107"),
    ] {
        assert_eq!(said(code), expected);
        let refusal = code.replacen("G", GTIN, 1).parse::<Epc>().unwrap_err().to_string();
        assert!(refusal.contains("no serial (21)"), "{refusal}");
    }
}

#[test]
fn what_could_be_meant_otherwise_has_a_doubt() {
    let raw = |hex: &str| format!("urn:epc:raw:{}.x{hex}", hex.replace('G', GTIN).len() * 4);
    for (code, expected, doubt) in [
        ("01G21123456", raw("01G21123456"), Some(Doubt::MayBeBarcode)),
        ("012345678905", raw("012345678905"), Some(Doubt::MayBeBarcode)),
        ("]d201G21123456", "(01)G(21)123456".into(), None),
        ("01G2178", "(01)G(21)78".into(), Some(Doubt::MayBeTag)),
        ("01G21789", "(01)G(21)789".into(), None),
        ("0x01G2178", raw("01G2178"), None),
        ("00000000000000000017", raw("00000000000000000017"), None),
        ("80041234", raw("80041234"), None),
        ("]d201G21A717270731", "(01)G(21)A717270731".into(), Some(Doubt::LostSeparator)),
        ("01G21A710L24", "(01)G(21)A710L24".into(), Some(Doubt::LostSeparator)),
        ("(01)G(21)AB(12)3", "(01)G(21)AB".into(), Some(Doubt::OddElement)),
    ] {
        assert_eq!((said(code), scan(code).unwrap().doubt), (expected, doubt), "{code}");
    }
}

#[test]
fn a_bad_code_is_refused_with_its_cause() {
    for (code, cause) in [
        ("(01)G(17)271331(21)7", "(17) is '271331', not a date"),
        ("(01)G(21)7(21)8", "(21) twice"),
        ("https://id.gs1.org/01/G/10/A/21/7?10=B", "(10) twice"),
        ("01G21A7172707311024-SUMMER-BATCH", "dropped the group separator"),
        ("]d201G1727", "(17) cannot be '27'"),
        ("]d201G21A7\u{1d}05X", "no GS1 application identifier starts '05X'"),
        ("]d2010061414112345321A7", "check digit"),
        ("]C110L24", "no GS1 key"),
        ("8004257BF40C0E400000007", "23 hex digits"),
    ] {
        let refusal = scan(code).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn dates_follow_the_century_rule_and_day_zero_ends_the_month() {
    let read = |text, today: &str| gs1_date(text, today.parse().unwrap()).map(|it| it.to_string());
    for (text, today, expected) in [
        ("760101", "2026-03-02", "2076-01-01"),
        ("770101", "2026-03-02", "1977-01-01"),
        ("300101", "2080-01-01", "2130-01-01"),
        ("310101", "2080-01-01", "2031-01-01"),
        ("280200", "2026-03-02", "2028-02-29"),
        ("271200", "2026-03-02", "2027-12-31"),
    ] {
        assert_eq!(read(text, today).as_deref(), Some(expected));
    }
    assert_eq!([read("270229", "2026-03-02"), read("270000", "2026-03-02")], [None, None]);
}

#[test]
fn the_standards_upc_e_examples_expand() {
    for (short, long) in [
        ("01234558", "012345000058"),
        ("04567840", "045670000080"),
        ("03456703", "034000005673"),
        ("09847531", "098400000751"),
    ] {
        assert_eq!(Gtin::from_upc_e(short), Some(long.parse().unwrap()));
    }
    assert_eq!([Gtin::from_upc_e("01234559"), Gtin::from_upc_e("96385074")], [None, None]);
}

proptest! {
    #[test]
    fn a_tags_hex_stays_a_tag(hex in "(0100614141123452(21|10)|00106141412345678908|[0-9A-F]{20})[0-9A-F]{14}", words in 6..=8_usize) {
        let hex = &hex[..4 * words];
        prop_assert_eq!(hex.parse::<Epc>().ok(), Epc::from_hex(hex));
    }

    #[test]
    fn no_text_makes_it_panic(code in "(\\][CEd][0-4])?(0100614141123452)?([0-9]{1,4}|[()é␝^A]){0,12}") {
        Scan::read(&code, today()).ok();
    }
}
