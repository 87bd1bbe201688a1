//! The Tag Memory API's TMSpec, which gives names to fixed fields (section 7).

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use values::InvalidValue;
use xml::{Element, Writer};

use super::{Field, Format, Place, built_in::built_in};
use crate::{
    AleError, Document, Exception,
    exception::Flaw,
    grammar::{
        Occurs::{Once, Optional, Repeated},
        Rule,
        Type::{Integer, Text},
        child_text, find,
    },
};

const FIELD: &[Rule] = &[
    Rule::leaf("fieldname", Once, Text),
    Rule::leaf("bank", Once, Integer),
    Rule::leaf("length", Once, Integer),
    Rule::leaf("offset", Once, Integer),
    Rule::leaf("defaultDatatype", Once, Text),
    Rule::leaf("defaultFormat", Once, Text),
];
const LIST: &[Rule] =
    &[Rule::parent("fixedFields", Optional, &[Rule::parent("fixedField", Repeated, FIELD)])];
const SPEC: Rule = Rule::parent("TMSpec", Once, LIST);

/// A TMFixedFieldListSpec.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct MemorySpec(Vec<Field>);

/// The fields of any number of TMSpecs, by name.
#[derive(Debug, Clone, Default)]
pub struct FixedFields(pub(super) BTreeMap<String, Field>);

impl MemorySpec {
    /// Reads a TMSpec, none of whose fields may be among those that are `defined`.
    pub fn read(element: &Element, defined: &FixedFields) -> Result<Self, AleError> {
        Self::from_element(element, defined)
            .map_err(|flaw| flaw.raise(Exception::MemorySpecValidation))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn from_element(element: &Element, defined: &FixedFields) -> Result<Self, Flaw> {
        if let Some(variable) = element.child("variableFields") {
            return Err(Flaw::at(variable, "variable fields are not supported"));
        }
        let (mut all, mut own) = (defined.clone(), Vec::new());
        for element in find(&SPEC.tidy(element)?, &["fixedFields", "fixedField"]) {
            let field = read_field(element).map_err(|cause| Flaw::at(element, cause))?;
            if all.0.insert(field.name.clone(), field.clone()).is_some() {
                return Err(Flaw::at(
                    element,
                    format!("{} is already defined", epc::excerpt(&field.name)),
                ));
            }
            own.push(field);
        }
        Ok(Self(own))
    }
}

fn read_field(element: &Element) -> Result<Field, InvalidValue> {
    let text = |name| child_text(element, name);
    let number = |name, least: u32| {
        let value = text(name).parse::<i32>().ok().and_then(|value| u32::try_from(value).ok());
        value.filter(|value| *value >= least).ok_or(format!("{name} must be {least} or more"))
    };
    let name = text("fieldname");
    if name.is_empty() || name.starts_with('@') || built_in(name).is_some() {
        return Err(
            format!("the fieldname {} is empty or the standard's own", epc::excerpt(name)).into()
        );
    }
    let place = Place::Span {
        bank: number("bank", 0)?,
        length: number("length", 1)?,
        offset: number("offset", 0)?,
    };
    let format = Format::named(text("defaultDatatype"), text("defaultFormat"))?;
    Ok(Field { name: name.into(), place, format })
}

impl Document for MemorySpec {
    const ROOT: &'static str = "TMSpec";

    fn write_content(&self, xml: &mut Writer, _: DateTime<Utc>) {
        xml.attribute("xsi:type", "ale:TMFixedFieldListSpec");
        xml.element("fixedFields", |xml| {
            for Field { name, place, format } in &self.0 {
                let Place::Span { bank, length, offset } = place else { continue };
                xml.element("fixedField", |xml| {
                    xml.leaf("fieldname", name);
                    xml.leaf("bank", bank);
                    xml.leaf("length", length);
                    xml.leaf("offset", offset);
                    xml.leaf("defaultDatatype", format.datatype());
                    xml.leaf("defaultFormat", format.name());
                });
            }
        });
    }
}

impl From<FixedFields> for MemorySpec {
    fn from(fields: FixedFields) -> Self {
        Self(fields.0.into_values().collect())
    }
}

impl<'a> FromIterator<&'a MemorySpec> for FixedFields {
    fn from_iter<T: IntoIterator<Item = &'a MemorySpec>>(specs: T) -> Self {
        let fields = specs.into_iter().flat_map(|spec| &spec.0);
        Self(fields.map(|field| (field.name.clone(), field.clone())).collect())
    }
}
