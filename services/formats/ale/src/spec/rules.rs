//! The ECSpec of the standard's schema, with our two extension elements.

use crate::grammar::{
    Occurs::{Once, Optional, Repeated},
    Rule,
    Type::{Boolean, Integer, Text},
};

/// An optional element that holds nothing but a list of texts.
macro_rules! list {
    ($name:literal, $member:literal) => {
        Rule::parent($name, Optional, &[Rule::leaf($member, Repeated, Text)])
    };
}

const fn time(name: &'static str) -> Rule {
    Rule::leaf(name, Optional, Integer).with(&[("unit", Text)])
}

const FIELD_PARTS: &[Rule] = &[
    Rule::leaf("fieldname", Once, Text),
    Rule::leaf("datatype", Optional, Text),
    Rule::leaf("format", Optional, Text),
];

const BOUNDARY: &[Rule] = &[
    Rule::leaf("startTrigger", Optional, Text),
    time("repeatPeriod"),
    Rule::leaf("stopTrigger", Optional, Text),
    time("duration"),
    time("stableSetInterval"),
    Rule::extension(&[
        list!("startTriggerList", "startTrigger"),
        list!("stopTriggerList", "stopTrigger"),
        Rule::leaf("whenDataAvailable", Optional, Boolean),
    ]),
];

const FILTER_LIST_MEMBER: &[Rule] = &[
    Rule::leaf("includeExclude", Once, Text),
    Rule::parent("fieldspec", Once, FIELD_PARTS),
    list!("patList", "pat"),
];

const FILTER: &[Rule] = &[
    list!("includePatterns", "includePattern"),
    list!("excludePatterns", "excludePattern"),
    Rule::extension(&[Rule::parent(
        "filterList",
        Optional,
        &[Rule::parent("filter", Repeated, FILTER_LIST_MEMBER)],
    )]),
];

const GROUPS: &[Rule] = &[
    Rule::leaf("pattern", Repeated, Text),
    Rule::extension(&[Rule::parent("fieldspec", Optional, FIELD_PARTS)]),
];

const OUTPUT_FIELD: &[Rule] = &[
    Rule::parent("fieldspec", Once, FIELD_PARTS),
    Rule::leaf("name", Optional, Text),
    Rule::leaf("includeFieldSpecInReport", Optional, Boolean),
];

const OUTPUT: &[Rule] = &[Rule::extension(&[Rule::parent(
    "fieldList",
    Optional,
    &[Rule::parent("field", Repeated, OUTPUT_FIELD)],
)])];

const REPORT: &[Rule] = &[
    Rule::parent("reportSet", Once, &[]).with(&[("set", Text)]),
    Rule::parent("filterSpec", Optional, FILTER),
    Rule::parent("groupSpec", Optional, GROUPS),
    Rule::parent("output", Once, OUTPUT).with(&[
        ("includeEPC", Boolean),
        ("includeTag", Boolean),
        ("includeRawHex", Boolean),
        ("includeRawDecimal", Boolean),
        ("includeCount", Boolean),
    ]),
    Rule::extension(&[list!("statProfileNames", "statProfileName")]),
    Rule::ours("atLeast").with(&[("k", Integer)]),
    Rule::ours("price"),
];

const REPORTS: &[Rule] = &[Rule::parent("reportSpec", Repeated, REPORT).with(&[
    ("reportName", Text),
    ("reportIfEmpty", Boolean),
    ("reportOnlyOnChange", Boolean),
])];

const PARTS: &[Rule] = &[
    Rule::parent("logicalReaders", Once, &[Rule::leaf("logicalReader", Repeated, Text)]),
    Rule::parent("boundarySpec", Once, BOUNDARY),
    Rule::parent("reportSpecs", Once, REPORTS),
    Rule::extension(&[list!("primaryKeyFields", "primaryKeyField")]),
];

pub(super) const SPEC: Rule =
    Rule::parent("ECSpec", Once, PARTS).with(&[("includeSpecInReports", Boolean)]);
