use xml::Element;

use crate::{
    exception::Flaw,
    field::{Field, FieldNames, Format},
    grammar::{child_text, find, flag},
};

const MAX_FIELDS: usize = 100;
const TIMESTAMPS: &str = "TagTimestamps";
/// Each flag, with the member's element and its format, in the schema's order.
const FORMS: [(&str, &str, Format); 4] = [
    ("includeEPC", "epc", Format::EpcPure),
    ("includeTag", "tag", Format::EpcTag),
    ("includeRawHex", "rawHex", Format::EpcHex),
    ("includeRawDecimal", "rawDecimal", Format::EpcDecimal),
];

/// What a report shows of each group and each tag (sections 8.2.10 and 8.2.13).
#[derive(Debug, Clone)]
pub struct Output {
    pub count: bool,
    pub(crate) forms: Vec<(&'static str, Format)>,
    pub(crate) fields: Vec<OutputField>,
    pub(crate) timestamps: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct OutputField {
    pub name: String,
    pub field: Field,
    pub shows_spec: bool,
}

impl Output {
    pub fn has_members(&self) -> bool {
        !self.forms.is_empty() || !self.fields.is_empty() || self.timestamps
    }

    pub(super) fn read(report: &Element, names: &mut FieldNames<'_>) -> Result<Self, Flaw> {
        let output = report.child("output").unwrap_or(report);
        let mut fields: Vec<OutputField> = Vec::new();
        for element in find(output, &["extension", "fieldList", "field"]) {
            let field = names.read(element.child("fieldspec").unwrap_or(element))?;
            let name = element.child("name").map_or(&field.name, |name| &name.text).clone();
            if fields.iter().any(|earlier| earlier.name == name) {
                return Err(Flaw::at(
                    element,
                    format!("two fields are named {}", epc::excerpt(&name)),
                ));
            }
            if fields.len() >= MAX_FIELDS {
                return Err(Flaw::at(element, format!("a report may have {MAX_FIELDS} fields")));
            }
            let shows_spec = child_text(element, "includeFieldSpecInReport") == "true";
            fields.push(OutputField { name, field, shows_spec });
        }
        let profiles = || find(report, &["extension", "statProfileNames", "statProfileName"]);
        if let Some(other) = profiles().find(|profile| profile.text != TIMESTAMPS) {
            return Err(Flaw::at(other, format!("the only profile is {TIMESTAMPS}")));
        }
        let forms = FORMS.into_iter().filter(|(wanted, ..)| flag(output, wanted));
        Ok(Self {
            count: flag(output, "includeCount"),
            forms: forms.map(|(_, element, format)| (element, format)).collect(),
            fields,
            timestamps: profiles().next().is_some(),
        })
    }
}
