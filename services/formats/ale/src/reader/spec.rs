use std::collections::HashSet;

use chrono::{DateTime, Utc};
use values::InvalidValue;
use xml::{Element, Writer};

use super::smoothing::Smoothing;
use crate::{
    AleError, Document, Exception,
    grammar::{
        Occurs::{Once, Optional, Repeated},
        Rule,
        Type::{Boolean, Text},
        child_text, find,
    },
};

pub const LLRP_PORT: u16 = 5084;
const MAX_PROPERTIES: usize = 1000;

const PROPERTY: &[Rule] = &[Rule::leaf("name", Once, Text), Rule::leaf("value", Optional, Text)];
const READERS: Rule = Rule::parent("readers", Optional, &[Rule::leaf("reader", Repeated, Text)]);
const PROPERTIES: Rule =
    Rule::parent("properties", Optional, &[Rule::parent("property", Repeated, PROPERTY)]);
const SPEC: Rule = Rule::parent(
    "LRSpec",
    Once,
    &[Rule::leaf("isComposite", Optional, Boolean), READERS, PROPERTIES],
);

/// An LRSpec. Properties that we have no use for are kept, as other servers' specs have many.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ReaderSpec {
    pub is_composite: bool,
    pub readers: Vec<String>,
    pub properties: Vec<(String, String)>,
}

impl ReaderSpec {
    /// Reads an element that has an LRSpec's content, whatever its own name.
    pub fn read(element: &Element) -> Result<Self, AleError> {
        let tidy = SPEC.tidy(element).map_err(|flaw| flaw.raise(Exception::Validation))?;
        let mut spec =
            Self { is_composite: child_text(&tidy, "isComposite") == "true", ..Self::default() };
        spec.add_readers(Self::read_readers(tidy.child("readers"))?);
        spec.set_properties(Self::read_properties(tidy.child("properties"))?);
        Ok(spec)
    }

    /// Reads a `<readers>` element.
    pub fn read_readers(list: Option<&Element>) -> Result<Vec<String>, AleError> {
        Ok(find(&tidy_list(READERS, list)?, &["reader"]).map(|it| it.text.clone()).collect())
    }

    /// Reads a `<properties>` element.
    pub fn read_properties(list: Option<&Element>) -> Result<Vec<(String, String)>, AleError> {
        let list = tidy_list(PROPERTIES, list)?;
        if list.children.len() > MAX_PROPERTIES {
            return Err(too_many_properties());
        }
        let pair = |it| (child_text(it, "name").to_owned(), child_text(it, "value").to_owned());
        Ok(list.children.iter().map(pair).collect())
    }

    pub fn add_readers(&mut self, readers: Vec<String>) {
        let mut known: HashSet<String> = self.readers.iter().cloned().collect();
        self.readers.extend(readers.into_iter().filter(|reader| known.insert(reader.clone())));
    }

    /// Sets these properties, and keeps the others. An empty value removes one.
    pub fn set_properties(&mut self, properties: Vec<(String, String)>) {
        for (name, value) in properties {
            self.properties.retain(|(other, _)| *other != name);
            self.properties.extend((!value.is_empty()).then_some((name, value)));
        }
    }

    pub fn property(&self, name: &str) -> Option<&str> {
        self.properties.iter().find(|(found, _)| found == name).map(|(_, value)| value.as_str())
    }

    /// The `HOST:PORT` of an LLRP reader, from Fosstrak's `ip` and `port` properties.
    pub fn llrp_address(&self) -> Result<Option<String>, InvalidValue> {
        let Some(host) = self.property("ip").filter(|_| !self.is_composite) else {
            return Ok(None);
        };
        let port = (self.property("port").map_or(Ok(LLRP_PORT), str::parse).ok())
            .filter(|port| *port > 0)
            .ok_or("the property port must be from 1 to 65535")?;
        if host.parse::<std::net::Ipv6Addr>().is_ok() {
            return Ok(Some(format!("[{host}]:{port}")));
        }
        let is_host = host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        is_host
            .then(|| Some(format!("{host}:{port}")))
            .ok_or("the property ip is not a host".into())
    }

    pub(crate) fn smoothing(&self) -> Result<Option<Smoothing>, InvalidValue> {
        Smoothing::of(|name| self.property(name))
    }

    /// What can be checked without knowing the other readers.
    pub fn validate(&self) -> Result<(), AleError> {
        let invalid = |reason: String| Exception::Validation.because(reason);
        if !self.is_composite && !self.readers.is_empty() {
            return Err(invalid("a reader that has members needs isComposite to be true".into()));
        }
        if self.properties.len() > MAX_PROPERTIES {
            return Err(too_many_properties());
        }
        self.llrp_address().and(self.smoothing()).map(drop).map_err(|cause| invalid(cause.0))
    }
}

fn too_many_properties() -> AleError {
    Exception::Validation.because(format!("a reader may have {MAX_PROPERTIES} properties"))
}

fn tidy_list(rule: Rule, list: Option<&Element>) -> Result<Element, AleError> {
    let tidy = list.map(|list| rule.tidy(list)).transpose();
    Ok(tidy.map_err(|flaw| flaw.raise(Exception::Validation))?.unwrap_or_default())
}

impl Document for ReaderSpec {
    const ROOT: &'static str = "LRSpec";

    fn write_content(&self, xml: &mut Writer, _: DateTime<Utc>) {
        xml.leaf("isComposite", self.is_composite);
        xml.element("readers", |xml| self.readers.iter().for_each(|name| xml.leaf("reader", name)));
        xml.element("properties", |xml| {
            for (name, value) in &self.properties {
                xml.element("property", |xml| {
                    xml.leaf("name", name);
                    xml.leaf("value", value);
                });
            }
        });
    }
}
