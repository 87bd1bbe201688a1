//! Any bytes as ALE's documents, as EPCIS and as a tree. Events that are taken must be fit to give out.
#![no_main]

use ale::{FixedFields, MemorySpec, ReaderSpec, Spec};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(root) = xml::parse(bytes) {
        Spec::read(&root, &FixedFields::default()).ok();
        MemorySpec::read(&root, &FixedFields::default()).ok();
        ReaderSpec::read(&root).ok();
    }
    xmltree::tree::parse_document(bytes).ok();
    let events = Vec::from_iter(epcis::read_document(bytes).into_iter().flatten().flatten());
    assert!(xml::parse(epcis::results_xml(&events).as_bytes()).is_ok());
    epcis::results_json(events);
});
