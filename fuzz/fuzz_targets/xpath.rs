//! Any text as XPath, which is then evaluated on a small document.
#![no_main]

use std::sync::{Arc, LazyLock};

use xmltree::{
    tree::{Element, parse_document},
    xpath::{Budget, Fold, Harvest, Query, Scope},
};

static DOCUMENT: LazyLock<Arc<Element>> =
    LazyLock::new(|| parse_document(include_bytes!("../../tests/xpath/library.xml")).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let scope = Scope { document: Some(&DOCUMENT), ..Scope::default() };
    Query::condition(text, scope).ok();
    if let Ok(query) = Query::new(text, scope, Fold::Nodes) {
        let totals = query.plans().iter().map(|plan| Harvest::default().total(plan.fold));
        query.finish(&DOCUMENT, &Vec::from_iter(totals), &Budget::new(&|| true)).ok();
    }
});
