#![cfg(test)]

use stockmesh_epc::{Class, Epc, Pattern};

const TAG: &str = "urn:epc:tag:sgtin-96:1.0614141.012345.7";
const BARCODE: &str = "(01)00614141123452(21)7";

fn pattern(text: &str) -> Pattern {
    format!("urn:epc:{text}").parse().unwrap()
}

fn epc(text: &str) -> Epc {
    text.parse().unwrap()
}

#[test]
fn each_field_must_match() {
    for (text, expected) in [
        ("pat:sgtin-96:*.*.*.*", true),
        ("pat:sgtin-96:1.0614141.012345.7", true),
        ("pat:sgtin-96:[0-1].0614141.[12000-13000].[7-9]", true),
        ("idpat:sgtin:0614141.*.*", true),
        ("pat:sgtin-96:3.*.*.*", false),
        ("pat:sgtin-198:*.*.*.*", false),
        ("pat:sgtin-96:*.0614141.012345.[8-9]", false),
        ("idpat:sgtin:00614141.*.*", false),
        ("idpat:sgtin:0614141.012345.007", false),
        ("idpat:grai:*.*.*", false),
    ] {
        assert_eq!(pattern(text).matches(&epc(TAG)), expected, "{text}");
    }
}

#[test]
fn a_barcode_matches_by_gtin_and_serial() {
    assert!(pattern("pat:sgtin-96:3.0614141.012345.7").matches(&epc(BARCODE)));
    assert!(pattern("idpat:sgtin:061414112.0345.*").matches(&epc(BARCODE)));
    assert!(!pattern("idpat:sgtin:0614141.012346.*").matches(&epc(BARCODE)));
}

#[test]
fn a_class_needs_its_tags_only_when_the_serial_matters() {
    let Epc { identity, form } = epc(TAG);
    let class = Class { scheme: identity.scheme(), gtin: identity.gtin(), form };
    let product = pattern("idpat:sgtin:0614141.012345.*");
    assert!(product.is_coarse());
    assert_eq!(product.gtin(), identity.gtin());
    assert!(!pattern("idpat:sgtin:0614141.012345.[1-9]").is_coarse());
    assert_eq!(product.class_group_name(class), Some(product.to_string()));
    assert!(!pattern("idpat:sgtin:*.*.X").groups_whole_classes());
}

#[test]
fn a_group_is_named_by_the_values_under_x() {
    let name = |text, tag| pattern(text).group_name(&epc(tag)).unwrap();
    assert_eq!(name("pat:sgtin-96:X.X.X.*", TAG), "urn:epc:pat:sgtin-96:1.0614141.012345.*");
    assert_eq!(name("pat:sgtin-96:*.*.*.[0-9]", TAG), "urn:epc:pat:sgtin-96:*.*.*.[0-9]");
    assert_eq!(name("idpat:sgtin:0614141.X.*", BARCODE), "urn:epc:idpat:sgtin:0614141.012345.*");
    assert_eq!(name("idpat:sgtin:X.X.*", BARCODE), "urn:epc:idpat:sgtin:X.X.*");
}

#[test]
fn patterns_overlap_when_one_tag_can_match_both() {
    let overlap = |a, b| pattern(a).overlaps(&pattern(b));
    assert!(overlap("pat:sgtin-96:*.X.*.*", "idpat:sgtin:0614141.*.*"));
    assert!(overlap("pat:gid-96:1.[1-5].*", "pat:gid-96:1.[5-9].*"));
    assert!(!overlap("pat:gid-96:1.[1-4].*", "pat:gid-96:1.[5-9].*"));
    assert!(!overlap("pat:sgtin-96:*.*.*.*", "pat:sgtin-198:*.*.*.*"));
}

#[test]
fn a_pattern_that_could_match_nothing_is_refused() {
    for text in [
        "pat:sgtin-96:*.*.*",
        "pat:sgtin-96:8.*.*.*",
        "pat:sgtin-96:*.0614141.12345.*",
        "pat:sgtin-96:*.*.*.[9-1]",
        "idpat:sgtin:*.*.*.*",
        "pat:sgtin-97:*.*.*.*",
    ] {
        assert!(format!("urn:epc:{text}").parse::<Pattern>().is_err(), "{text}");
    }
}
