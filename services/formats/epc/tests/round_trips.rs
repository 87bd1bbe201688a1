#![cfg(test)]

use proptest::{prelude::*, test_runner::RngSeed};
use stockmesh_epc::{Class, Epc, Form, Identity, Pattern, PatternSet};

fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Tag URIs written from the standard's tables, without the code under test.
fn tag_uris() -> impl Strategy<Value = String> {
    let encodings = vec![
        ("sgtin-96", 13, 0),
        ("sgtin-198", 13, 20),
        ("sscc-96", 17, 0),
        ("sgln-96", 12, 0),
        ("sgln-195", 12, 20),
        ("grai-96", 12, 0),
        ("grai-170", 12, 16),
        ("giai-96", 0, 0),
        ("giai-202", 0, 18),
        ("gsrn-96", 17, 0),
        ("gdti-96", 12, 0),
        ("gdti-174", 12, 17),
        ("gid-96", 0, 0),
    ];
    let text = "[0-9A-Za-z!\"%&')*+,./:;<=>?_-]{1,20}";
    (prop::sample::select(encodings), 0..8, 6..=12_usize, "[0-9]{17}", 0..1_u64 << 36, text)
        .prop_map(|((name, digits, chars), filter, prefix, key, number, text)| {
            let escape = |c: char| match c {
                '"' | '%' | '&' | '/' | '<' | '>' | '?' => format!("%{:02X}", c as u8),
                _ => c.to_string(),
            };
            let serial: String = match chars {
                0 => number.to_string(),
                _ => text.chars().take(chars).map(escape).collect(),
            };
            let company = &key[..prefix];
            let body = match digits {
                _ if name == "gid-96" => format!("{}.{}.{number}", number >> 8, number >> 12),
                0 => format!("{filter}.{company}.{serial}"),
                17 => format!("{filter}.{company}.{}", &key[prefix..]),
                _ => format!("{filter}.{company}.{}.{serial}", &key[prefix..digits]),
            };
            format!("urn:epc:tag:{name}:{body}")
        })
}

/// Tags and patterns from so few values that they often match.
const CLOSE_TAGS: &str = "urn:epc:(tag:sgtin-(96|198):[13]\\.|id:sgtin:)(0614141\\.01234[56]|061414112\\.0345)\\.[1-4]\
    |\\(01\\)00614141123452\\(21\\)[1-4A]|urn:epc:id:(gid:[12]\\.[12]|giai:0614141)\\.[1-4]";
const CLOSE_PATTERNS: &str = "urn:epc:(pat:sgtin-(96|198):([13*]|\\[0-2\\])\\.|idpat:sgtin:)\
    ((0614141|\\*)\\.(01234[56]|\\*|\\[12346-12350\\])|061414112\\.0345)\\.([1-4*]|\\[[12]-[23]\\])\
    |urn:epc:idpat:(sgtin:\\*\\.\\*\\.A|(gid:[1*]\\.[2*]|giai:(0614141|\\*))\\.([1*]|\\[2-3\\]))";

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_spelling_leads_back(tag_uri in tag_uris()) {
        let epc: Epc = tag_uri.parse().unwrap();
        prop_assert_eq!(epc.tag_uri(), Some(tag_uri));
        for whole in [epc.hex(), epc.raw_hex_uri(), epc.raw_decimal_uri()] {
            prop_assert_eq!(&whole.unwrap().parse::<Epc>().unwrap(), &epc);
        }
        let partial = [epc.identity_uri(), epc.identity.element_string(), epc.identity.digital_link()];
        for spelling in partial.into_iter().flatten() {
            let known: Epc = spelling.parse().unwrap();
            prop_assert_eq!(&known.identity, &epc.identity);
            prop_assert_eq!(known.full_spelling().parse::<Epc>().unwrap(), known);
        }
        prop_assert_eq!(Form::from_code(epc.form.code()), Some(epc.form));
    }

    #[test]
    fn no_bit_is_lost(hex in "(2C|2D|3[0-9E]|E2)([0-9A-F]{22}|[0-9A-F]{16}000000|[0-9A-F]{26})") {
        let epc: Epc = hex.parse().unwrap();
        prop_assert_eq!(epc.hex(), Some(hex));
        prop_assert_eq!(epc.to_string().parse::<Epc>().unwrap().identity, epc.identity);
    }

    #[test]
    fn the_index_agrees_with_a_scan(
        tag in CLOSE_TAGS,
        patterns in prop::collection::vec(CLOSE_PATTERNS, 0..8),
    ) {
        let epc: Epc = tag.parse().unwrap();
        let patterns: Vec<Pattern> = patterns.iter().map(|text| text.parse().unwrap()).collect();
        let expected = patterns.iter().any(|pattern| pattern.matches(&epc));
        let set = PatternSet::from(patterns);
        prop_assert_eq!(set.matches(&epc), expected);
        let class = Class { scheme: epc.identity.scheme(), gtin: epc.identity.gtin(), form: epc.form };
        prop_assert!(set.could_match(class) == expected || !set.is_coarse() && !expected);
    }

    #[test]
    fn keys_sort_as_identities_do(first in tag_uris(), second in tag_uris()) {
        let [first, second] = [first, second].map(|uri| uri.parse::<Epc>().unwrap().identity);
        prop_assert_eq!(first.key().cmp(&second.key()), first.cmp(&second));
        prop_assert_eq!(Identity::from_key(&first.key()), Some(first));
    }

    #[test]
    fn damaged_text_is_read_or_refused(uri in tag_uris(), cut in 0..60_usize, noise in ".{0,4}") {
        let cut = cut.min(uri.len());
        let damaged = format!("{}{noise}{}", &uri[..cut], &uri[(cut + 1).min(uri.len())..]);
        if let Ok(epc) = damaged.parse::<Epc>() {
            prop_assert_eq!(epc.hex().unwrap().parse::<Epc>().unwrap(), epc);
        }
        if let Ok(pattern) = damaged.replace(":tag:", ":pat:").parse::<Pattern>() {
            prop_assert_eq!(pattern.to_string().parse::<Pattern>().unwrap(), pattern);
        }
    }
}
