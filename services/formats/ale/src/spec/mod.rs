//! The ECSpec, read and validated (ALE 1.1, section 8.2).

mod boundary;
mod filter;
mod grouping;
mod output;
mod report_spec;
mod rules;
mod trigger;

use std::collections::HashSet;

use chrono::{DateTime, Utc};
use epc::Epc;
use xml::{Attribute, Element, Writer};

pub(crate) use self::output::OutputField;
pub use self::{
    boundary::Boundary,
    output::Output,
    report_spec::{ReportSet, ReportSpec},
    trigger::{Signal, Trigger},
};
use crate::{
    AleError, Banks, Document, Exception, FixedFields, Key, MemorySpec, Tag,
    exception::Flaw,
    field::{Field, FieldNames},
    grammar::{find, flag, write_content},
};

const MAX_REPORTS: usize = 1000;

#[derive(Debug, Clone)]
pub struct Spec {
    pub readers: Vec<String>,
    pub boundary: Boundary,
    pub reports: Vec<ReportSpec>,
    /// The Tag Memory fields that it names, as they were defined when it was read.
    pub fields: MemorySpec,
    /// The banks that its fields are in.
    pub banks: Banks,
    /// Empty where tags are told apart by their EPC alone.
    key_fields: Vec<Field>,
    pub(crate) include_in_reports: bool,
    /// About the length of its XML.
    pub(crate) bytes: usize,
    /// The spec as it was given, made valid.
    document: Element,
}

impl Spec {
    /// Reads an element that has an ECSpec's content, whatever its own name. Whether its logical
    /// readers exist is for the caller to check.
    pub fn read(element: &Element, defined: &FixedFields) -> Result<Self, AleError> {
        Self::from_element(element, defined).map_err(|flaw| flaw.raise(Exception::SpecValidation))
    }

    /// Those that it reads, and those whose inputs trigger it.
    pub fn named_readers(&self) -> impl Iterator<Item = &String> {
        let triggers = self.boundary.start_triggers.iter().chain(&self.boundary.stop_triggers);
        triggers.filter_map(Trigger::reader).chain(&self.readers)
    }

    /// What tells a tag from others in a cycle. One that lacks a key field is left out (8.2).
    pub fn key(&self, tag: &Tag) -> Option<Key> {
        if self.is_keyed_by_epc() {
            return Some(Key::epc(&tag.epc));
        }
        self.key_fields.iter().map(|field| field.value(tag)).collect::<Option<_>>().map(Key::fields)
    }

    pub fn is_keyed_by_epc(&self) -> bool {
        self.key_fields.is_empty()
    }

    pub fn key_field_count(&self) -> usize {
        self.key_fields.len()
    }

    /// False only if no report could have a tag with this EPC.
    pub(crate) fn could_report(&self, epc: &Epc) -> bool {
        self.reports.iter().any(|report| report.filter.epc.passes(epc))
    }

    fn from_element(element: &Element, defined: &FixedFields) -> Result<Self, Flaw> {
        let mut document = rules::SPEC.tidy(element)?;
        fill_in_defaults(&mut document);
        let readers: Vec<String> = find(&document, &["logicalReaders", "logicalReader"])
            .map(|it| it.text.clone())
            .collect();
        if readers.is_empty() {
            return Err(Flaw::at(element, "it names no logical reader"));
        }
        let boundary = Boundary::read(document.child("boundarySpec").unwrap_or(&document))?;

        let mut fields = FieldNames::new(defined);
        let (mut reports, mut names) = (Vec::new(), HashSet::new());
        for report in find(&document, &["reportSpecs", "reportSpec"]) {
            let spec = ReportSpec::read(report, &mut fields)?;
            if !names.insert(spec.name.clone()) {
                return Err(Flaw::at(
                    report,
                    format!("two reports are named {}", epc::excerpt(&spec.name)),
                ));
            }
            reports.push(spec);
        }
        if !(1..=MAX_REPORTS).contains(&reports.len()) {
            return Err(Flaw::at(element, format!("it needs from 1 to {MAX_REPORTS} reportSpecs")));
        }
        let mut key_fields = find(&document, &["extension", "primaryKeyFields", "primaryKeyField"])
            .map(|name| fields.named(&name.text, "", "").map_err(|cause| Flaw::at(name, cause)))
            .collect::<Result<Vec<_>, _>>()?;
        if key_fields.iter().all(Field::is_epc) {
            key_fields.clear();
        }
        let banks = fields.banks;
        let (fields, include_in_reports) = (fields.used(), flag(&document, "includeSpecInReports"));
        Ok(Self {
            readers,
            boundary,
            reports,
            fields,
            banks,
            key_fields,
            include_in_reports,
            bytes: written_bytes(&document),
            document,
        })
    }
}

impl Document for Spec {
    const ROOT: &'static str = "ECSpec";

    fn write_content(&self, xml: &mut Writer, _: DateTime<Utc>) {
        write_content(xml, &self.document);
    }
}

fn written_bytes(element: &Element) -> usize {
    const MARKUP_BYTES: usize = 64;
    let values = element.attributes.iter().map(|attribute| attribute.value.len());
    let children = element.children.iter().map(written_bytes);
    MARKUP_BYTES + element.text.len() + values.chain(children).sum::<usize>()
}

/// Adds the attributes that the schema requires, and that saved specs often lack.
fn fill_in_defaults(spec: &mut Element) {
    fn default(element: &mut Element, name: &str, value: String) {
        if element.attribute(name).is_none() {
            element.attributes.push(Attribute {
                namespace: String::new(),
                name: name.into(),
                value,
            });
        }
    }
    for (number, part) in spec.children.iter_mut().flat_map(|it| (1..).zip(&mut it.children)) {
        match part.name.as_str() {
            "reportSpec" => default(part, "reportName", format!("report-{number}")),
            "repeatPeriod" | "duration" | "stableSetInterval" => default(part, "unit", "MS".into()),
            _ => {}
        }
    }
}
