//! One tag in a report (sections 8.3.5 to 8.3.12).

use xml::Writer;

use crate::{Output, Tag, document::date_time, spec::OutputField};

pub(super) fn write(xml: &mut Writer, tag: &Tag, output: &Output) {
    let forms: Vec<_> =
        output.forms.iter().map(|(name, it)| (*name, it.spell_epc(&tag.epc))).collect();
    // Bits that were never read are not made up; the identity stands in for them.
    if forms.iter().any(|(_, uri)| uri.is_none()) && forms.iter().all(|(name, _)| *name != "epc") {
        xml.leaf("epc", &tag.epc);
    }
    for (name, uri) in forms {
        uri.into_iter().for_each(|uri| xml.leaf(name, uri));
    }
    if output.fields.is_empty() && !output.timestamps {
        return;
    }
    xml.element("extension", |xml| {
        if !output.fields.is_empty() {
            xml.element("fieldList", |xml| {
                for field in &output.fields {
                    xml.element("field", |xml| write_field(xml, tag, field));
                }
            });
        }
        if output.timestamps {
            xml.element("stats", |xml| xml.element("stat", |xml| write_timestamps(xml, tag)));
        }
    });
}

fn write_field(xml: &mut Writer, tag: &Tag, OutputField { name, field, shows_spec }: &OutputField) {
    xml.leaf("name", name);
    if let Some(value) = field.text(tag) {
        xml.leaf("value", value);
    }
    if *shows_spec {
        xml.element("fieldspec", |xml| field.write_spec(xml));
    }
}

fn write_timestamps(xml: &mut Writer, tag: &Tag) {
    xml.attribute("xsi:type", "ale:ECTagTimestampStat");
    xml.leaf("profile", "TagTimestamps");
    xml.leaf("firstSightingTime", date_time(tag.first_seen));
    xml.leaf("lastSightingTime", date_time(tag.last_seen));
}
