//! Whatever is read as an EPC or a pattern must read back the same from each way of writing it.
#![no_main]

use epc::{Epc, Gtin, Identity, Pattern, PatternSet, Scan};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let (first, second) = text.split_once('\n').unwrap_or((&text, ""));
    Gtin::from_cell(first).ok();
    Gtin::from_upc_e(first);
    Scan::read(first, Default::default()).ok();
    let epcs = [first.parse().ok(), Epc::from_bits(bytes, bytes.len() * 8)];
    for epc in epcs.iter().flatten() {
        assert_eq!(epc.full_spelling().parse().as_ref(), Ok(epc));
        assert_eq!(Identity::from_key(&epc.identity.key()).as_ref(), Some(&epc.identity));
        for spelling in
            [Some(epc.to_string()), epc.tag_uri(), epc.raw_decimal_uri()].iter().flatten()
        {
            assert_eq!(spelling.parse::<Epc>().map(|it| it.identity).as_ref(), Ok(&epc.identity));
        }
    }
    if let Ok(pattern) = second.parse::<Pattern>() {
        assert_eq!(pattern.to_string().parse().as_ref(), Ok(&pattern));
        let set = PatternSet::from(vec![pattern.clone()]);
        for epc in epcs.iter().flatten() {
            assert_eq!(set.matches(epc), pattern.group_name(epc).is_some());
        }
    }
});
