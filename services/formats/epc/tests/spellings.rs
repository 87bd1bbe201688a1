//! Expected values are the Tag Data Standard's own examples, or were checked with epcpy.
#![cfg(test)]

use stockmesh_epc::{Epc, Gtin, Scheme};

fn epc(text: &str) -> Epc {
    text.parse().unwrap()
}

fn refusal(text: &str) -> String {
    text.parse::<Epc>().unwrap_err().to_string()
}

#[test]
fn the_standards_examples_decode_and_encode() {
    for (hex, tag_uri, element_string) in [
        (
            "3074257BF7194E4000001A85",
            "sgtin-96:3.0614141.812345.6789",
            "(01)80614141123458(21)6789",
        ),
        (
            "3674257BF6B7A659B2C2BF100000000000000000000000000000",
            "sgtin-198:3.0614141.712345.32a%2Fb",
            "(01)70614141123451(21)32a/b",
        ),
        ("3174257BF4499602D2000000", "sscc-96:3.0614141.1234567890", "(00)106141412345678908"),
        ("3274257BF46072000000162E", "sgln-96:3.0614141.12345.5678", "(414)0614141123452(254)5678"),
        ("3374257BF40C0E400000162E", "grai-96:3.0614141.12345.5678", "(8003)006141411234525678"),
        ("3474257BF40000000000162E", "giai-96:3.0614141.5678", "(8004)06141415678"),
        ("2D74257BF4499602D2000000", "gsrn-96:3.0614141.1234567890", "(8018)061414112345678902"),
        ("2C74257BF46072000000162E", "gdti-96:3.0614141.12345.5678", "(253)06141411234525678"),
    ] {
        let tag_uri = format!("urn:epc:tag:{tag_uri}");
        assert_eq!(epc(hex).tag_uri().unwrap(), tag_uri);
        assert_eq!(epc(&tag_uri).hex().unwrap(), hex);
        assert_eq!(epc(hex).identity.element_string().unwrap(), element_string);
        assert_eq!(epc(element_string).identity, epc(hex).identity);
    }
    assert_eq!(epc("350007AB70425D4000000586").to_string(), "urn:epc:id:gid:31415.271828.1414");
}

#[test]
fn keys_keep_their_zeros_and_leading_digits() {
    let gtin = |hex| epc(hex).identity.gtin().unwrap().to_string();
    assert_eq!(gtin("3034257BF400014000000001"), "00614141000050");
    assert_eq!(gtin("3034257BF7194E4000001A85"), "80614141123458");
    assert_eq!(epc("3034257BF4000A8000000007").to_string(), "urn:epc:id:sgtin:0614141.000042.7");
    assert_eq!(epc("3114257BF618711A07000000").to_string(), "urn:epc:id:sscc:0614141.9000000007");
}

#[test]
fn every_spelling_names_the_same_item() {
    let item = epc("3034257BF40C0E4000000007").identity;
    for spelling in [
        "3074257BF40C0E4000000007",
        "3020393243F1640000000007",
        "0x3034257bf40c0e4000000007",
        "3034 257B F40C 0E40 0000 0007",
        "urn:epc:id:sgtin:0614141.012345.7",
        "URN:EPC:ID:SGTIN:061414112.0345.7",
        "urn:epc:tag:sgtin-198:1.0614141.012345.7",
        "urn:epc:tag:[att=x01]:sgtin-96:1.0614141.012345.7",
        "urn:epc:raw:96.x3034257BF40C0E4000000007",
        "urn:epc:raw:96.14918321628139357572037607431",
        "(01)00614141123452(21)7",
        "(01) 00614141123452 (10) LOT1 (21) 7",
        "https://id.gs1.org/01/00614141123452/21/7",
        "https://shop.example/en/01/614141123452/10/LOT1/21/7?17=270301",
    ] {
        assert_eq!(epc(spelling).identity, item, "{spelling}");
    }
}

#[test]
fn a_serial_is_text() {
    let escaped = epc(&format!("3634257BF40C0E60AF6294{}", "0".repeat(30)));
    assert_eq!(escaped.to_string(), "urn:epc:id:sgtin:0614141.012345.A%2F1%25");
    let padded = epc(&format!("3634257BF40C0E58306E{}", "0".repeat(32)));
    assert_eq!(padded.identity.serial().unwrap().to_string(), "007");
    assert_ne!(padded.identity, epc("3034257BF40C0E4000000007").identity);
}

#[test]
fn a_serial_that_looks_like_an_element_is_shown_as_a_link() {
    let item = epc("https://id.gs1.org/01/00614141123452/21/)((8004)(8004)(");
    assert_eq!(epc(&item.to_string()), item);
    assert_eq!(epc("(01)00614141123452(21)a(b)").to_string(), "(01)00614141123452(21)a(b)");
}

#[test]
fn bits_that_no_scheme_explains_are_kept_whole() {
    for (hex, bits) in [
        ("E2801191A5030065F26CCBFF", 96),
        ("303C257BF40C0E4000000007", 96),
        ("30003034257BF40C0E4000000007", 112),
        ("3034257BF40C0E40000000070000", 112),
        ("3174257BF4499602D2000001", 96),
        ("000000000000000000001234", 96),
    ] {
        assert_eq!(epc(hex).identity.scheme(), Scheme::Raw);
        assert_eq!(epc(hex).to_string(), format!("urn:epc:raw:{bits}.x{hex}"));
    }
    assert_eq!(epc("urn:epc:raw:32.xA1.x0000BEEF").to_string(), "urn:epc:raw:32.xA1.x0000BEEF");
}

#[test]
fn a_refusal_names_its_cause() {
    for (text, cause) in [
        ("3.03426E+23", "spreadsheet"),
        ("3034257BF40C0E400000007", "23 hex digits"),
        ("4006381333931", "GTIN"),
        ("(01)00614141123452", "no serial"),
        ("(01)00614141123453(21)7", "check digit"),
        ("urn:epc:id:sgtin:0614141.12345.7", "13 digits"),
        ("urn:epc:tag:sgtin-96:1.0614141.012345.007", "leading zero"),
        ("urn:epc:tag:sgtin-96:1.0614141.012345.274877906944", "short number"),
        ("urn:epc:raw:8.x1FF", "longer than 8 bits"),
    ] {
        assert!(refusal(text).contains(cause), "{}", refusal(text));
    }
}

#[test]
fn gtins_are_read_in_every_length() {
    assert_eq!("96385074".parse::<Gtin>().unwrap().to_string(), "00000096385074");
    assert_eq!(Gtin::from_cell("12345000010").unwrap().to_string(), "00012345000010");
    assert!("12345000010".parse::<Gtin>().is_err());
    assert!(Gtin::from_cell("4.00638E+12").unwrap_err().to_string().contains("spreadsheet"));
}
