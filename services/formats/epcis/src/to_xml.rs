//! From an event's JSON-LD to its XML.

use serde_json::Value;
use xml::Writer;

use crate::{
    check::{LASTING_AS_EXTENSION, Object, is_lasting},
    from_xml::MASTER_DATA,
    shape::{EVENT_TYPES, Field, InXml, LASTING, Shape, fields_of},
};

/// For a name whose own namespace cannot be told, or may not be used for an extension.
const FALLBACK_NAMESPACE: &str = "urn:stockmesh:extension";
const RESERVED_NAMESPACES: [&str; 4] = [
    "urn:epcglobal:epcis",
    "http://www.w3.org/XML",
    "http://www.w3.org/200",
    "http://www.unece.org",
];

pub(crate) fn event(xml: &mut Writer, event: &Object) {
    let kind = event.get("type").and_then(Value::as_str).unwrap_or_default();
    let context = event.get("@context").and_then(Value::as_array);
    let scribe = Scribe { context: context.map_or(&[], Vec::as_slice) };
    let mut fields = event.clone();
    fields.retain(|name, _| name != "@context");
    if EVENT_TYPES.contains(&kind) {
        fields.shift_remove("type");
        let mut known = fields_of(kind);
        if let Some(lasting) = fields.get(LASTING_AS_EXTENSION).cloned()
            && known.iter().all(|field| field.name != LASTING[0].name)
            && is_lasting(&lasting)
        {
            fields.shift_remove(LASTING_AS_EXTENSION);
            fields.insert(LASTING[0].name.into(), lasting);
            known.push(LASTING[0]);
        }
        return xml.element(kind, |xml| scribe.object(xml, &fields, &known));
    }
    xml.element("extension", |xml| scribe.extension(xml, kind, &fields.into()));
}

struct Scribe<'a> {
    context: &'a [Value],
}

impl Scribe<'_> {
    fn object(&self, xml: &mut Writer, object: &Object, fields: &[Field]) {
        let is_all_attributes = fields.last().is_some_and(|it| it.in_xml == InXml::Attribute);
        let extensions = object.iter().filter(|(name, _)| fields.iter().all(|it| it.name != *name));
        for field in fields {
            let Some(value) = object.get(field.name) else { continue };
            match field.in_xml {
                InXml::Attribute => xml.attribute(field.name, text(value, field.shape)),
                InXml::Content => xml.text(text(value, field.shape)),
                InXml::Element if field.name == "uom" && !object.contains_key("quantity") => {}
                InXml::Element => self.element(xml, field.name, value, field.shape),
            }
        }
        let mut written = Vec::new();
        for (number, (name, value)) in extensions.enumerate() {
            let full @ (namespace, local) = &self.split(name);
            if !is_all_attributes {
                self.extension(xml, name, value);
            } else if !written.contains(full) {
                xml.attribute(&format!("xmlns:x{number}"), namespace);
                xml.attribute(&format!("x{number}:{local}"), text(value, Shape::Text));
                written.push(full.clone());
            }
        }
    }

    fn element(&self, xml: &mut Writer, name: &str, value: &Value, shape: Shape) {
        match (shape, value) {
            (Shape::List(None, shape), Value::Array(all)) => {
                all.iter().for_each(|member| self.element(xml, name, member, *shape));
            }
            (Shape::List(Some(member), _), Value::Array(all))
                if all.is_empty() && member != "epc" => {}
            (Shape::List(Some(member), shape), Value::Array(all)) => xml.element(name, |xml| {
                all.iter().for_each(|value| self.element(xml, member, value, *shape));
            }),
            // XML has room for only one.
            (Shape::Uris, Value::Array(all)) => {
                all.iter().take(1).for_each(|it| xml.leaf(name, text(it, shape)))
            }
            (Shape::Open(fields) | Shape::Closed(fields), Value::Object(object)) => {
                xml.element(name, |xml| self.object(xml, object, fields));
            }
            _ => xml.leaf(name, text(value, shape)),
        }
    }

    fn extension(&self, xml: &mut Writer, name: &str, value: &Value) {
        if let Value::Array(all) = value {
            return all.iter().for_each(|member| self.extension(xml, name, member));
        }
        let (namespace, local) = self.split(name);
        if !name.contains(':') {
            return xml.element(&local, |xml| self.any(xml, value));
        }
        xml.element(&format!("x:{local}"), |xml| {
            xml.attribute("xmlns:x", namespace);
            self.any(xml, value);
        });
    }

    fn any(&self, xml: &mut Writer, value: &Value) {
        match value {
            Value::Object(parts) => {
                parts.iter().for_each(|(name, it)| self.extension(xml, name, it))
            }
            Value::Null => {}
            _ => xml.text(text(value, Shape::Text)),
        }
    }

    /// A namespace, and a name that XML allows.
    fn split(&self, name: &str) -> (String, String) {
        let prefixed = name.split_once(':').and_then(|(prefix, local)| {
            let declared = self.context.iter().rev().find_map(|entry| entry.get(prefix)?.as_str());
            Some((declared.or((prefix == MASTER_DATA.0).then_some(MASTER_DATA.1))?, local))
        });
        let cut = name.rfind(['/', '#', ':']).map_or(0, |end| end + 1);
        let (namespace, local) = prefixed.unwrap_or(name.split_at(cut));
        let is_fit = crate::check::is_uri(namespace)
            && !RESERVED_NAMESPACES.iter().any(|it| namespace.starts_with(it));
        let mut local =
            local.replace(|it: char| !it.is_ascii_alphanumeric() && !"-_.".contains(it), "_");
        if !local.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_') {
            local.insert(0, '_');
        }
        (if is_fit { namespace } else { FALLBACK_NAMESPACE }.into(), local)
    }
}

fn text(value: &Value, shape: Shape) -> String {
    match (shape, value) {
        (Shape::Word(words), Value::String(word)) => words.uri(word),
        (Shape::Hex, Value::String(digits)) if digits.len() % 2 == 1 => format!("0{digits}"),
        (_, Value::String(text)) => text.clone(),
        // A decimal may have no exponent.
        (_, Value::Number(number)) if number.is_f64() => number.as_f64().unwrap_or(0.0).to_string(),
        (_, other) => other.to_string(),
    }
}
