use chrono::{DateTime, SecondsFormat, Utc};
use xml::Writer;

use crate::STANDARD_VERSION;

const NAMESPACE: &str = "urn:epcglobal:ale:xsd:1";
/// The namespace of `atLeast` and `price`.
pub(crate) const EXTENSION_NAMESPACE: &str = "urn:stockmesh:ale:1";

/// One of the standard's documents, which may stand alone or inside a SOAP message.
pub trait Document {
    const ROOT: &'static str;

    /// Writes what is its own: further attributes, and its children.
    fn write_content(&self, xml: &mut Writer, now: DateTime<Utc>);

    /// Writes it into an open element, under [`declare_namespaces`].
    fn write(&self, xml: &mut Writer, now: DateTime<Utc>) {
        xml.attribute("schemaVersion", STANDARD_VERSION);
        xml.attribute("creationDate", date_time(now));
        self.write_content(xml, now);
    }

    fn to_xml(&self, now: DateTime<Utc>) -> String {
        Writer::document(|xml| {
            xml.element(&format!("ale:{}", Self::ROOT), |xml| {
                declare_namespaces(xml);
                self.write(xml, now);
            });
        })
    }
}

/// Declares the prefixes that documents use.
pub fn declare_namespaces(xml: &mut Writer) {
    xml.attribute("xmlns:ale", NAMESPACE);
    xml.attribute("xmlns:sm", EXTENSION_NAMESPACE);
    xml.attribute("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance");
}

pub(crate) fn date_time(time: DateTime<Utc>) -> String {
    time.to_rfc3339_opts(SecondsFormat::Millis, true)
}
