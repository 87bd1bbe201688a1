//! From an event's XML to its JSON-LD. What is amiss is left for the check to name.

use serde_json::Value;
use sha2::{Digest, Sha256};
use xml::Element;

use crate::{
    check::Object,
    shape::{Field, InXml, LASTING, Shape, fields_of},
};

pub(crate) const MASTER_DATA: (&str, &str) = ("cbvmda", "urn:epcglobal:cbv:mda");
const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// For a field of no namespace that the standard does not have. JSON-LD needs one.
const UNQUALIFIED: &str = "urn:stockmesh:epcis:extension";
/// XML lets a sensor's report have no type, and JSON does not.
const NO_MEASUREMENT: &str = "urn:stockmesh:measurement:unspecified";

pub(crate) fn event(element: &Element) -> Object {
    let mut names = Names::default();
    let kind = names.of(&element.namespace, &element.name);
    if kind == "QuantityEvent" {
        return event(&as_object_event(element));
    }
    let mut event = Object::from_iter([("type".into(), kind.clone().into())]);
    event.append(&mut object(element, &fields_of(&kind), &mut names));
    if matches!(&*kind, "ObjectEvent" | "TransactionEvent") && !event.contains_key("quantityList") {
        event.entry("epcList").or_insert(Value::Array(Vec::new()));
    }
    if !names.0.is_empty() {
        event.insert("@context".into(), vec![Value::Object(names.0)].into());
    }
    event
}

/// EPCIS 1.0's count of a class is what an object event with one quantity is now.
fn as_object_event(old: &Element) -> Element {
    let element = |name: &str, text: &str, children| Element {
        name: name.into(),
        text: text.into(),
        children,
        ..Element::default()
    };
    let (quantity, mut rest): (Vec<_>, Vec<_>) =
        old.children.iter().cloned().partition(|it| matches!(&*it.name, "epcClass" | "quantity"));
    rest.push(element("action", "OBSERVE", Vec::new()));
    rest.push(element("quantityList", "", vec![element("quantityElement", "", quantity)]));
    element("ObjectEvent", "", rest)
}

/// The standard's fields have no namespace, but many senders put them in that of the document.
fn is_standard(namespace: &str) -> bool {
    namespace.is_empty() || namespace.starts_with("urn:epcglobal:epcis")
}

fn is_wrapper(element: &Element) -> bool {
    is_standard(&element.namespace) && matches!(&*element.name, "extension" | "baseExtension")
}

/// The children, with those that EPCIS 1.2 wraps in `extension` elements.
pub(crate) fn children(element: &Element) -> Vec<&Element> {
    let unwrapped = |child| if is_wrapper(child) { children(child) } else { vec![child] };
    element.children.iter().flat_map(unwrapped).collect()
}

/// The prefixes that stand for namespaces. One follows from its namespace, so events agree on it.
#[derive(Default)]
struct Names(Object);

impl Names {
    fn of(&mut self, namespace: &str, name: &str) -> String {
        if is_standard(namespace) {
            return name.into();
        }
        if namespace == MASTER_DATA.1 {
            return format!("{}:{name}", MASTER_DATA.0);
        }
        let prefix = format!("ns{}", hex::encode(&Sha256::digest(namespace)[..3]));
        self.0.insert(prefix.clone(), namespace.into());
        format!("{prefix}:{name}")
    }
}

fn object(element: &Element, fields: &[Field], names: &mut Names) -> Object {
    let mut object = Object::new();
    let find = |name: &str| fields.iter().find(|field| field.name == name);
    for it in element.attributes.iter().filter(|it| it.namespace != SCHEMA_INSTANCE) {
        let name = names.of(&it.namespace, &it.name);
        let value = scalar(&it.value, find(&name).map_or(Shape::Text, |field| field.shape));
        object.insert(name, value);
    }
    if let Some(field) = fields.iter().find(|field| field.in_xml == InXml::Content) {
        object.insert(field.name.into(), element.text.clone().into());
    }
    let direct = element.children.as_ptr_range();
    let is_wrapped = |child: &Element| !direct.contains(&std::ptr::from_ref(child));
    for child in children(element).into_iter().filter(|child| !child.is_nil()) {
        let name = names.of(&child.namespace, &child.name);
        match find(&name).map(|field| field.shape) {
            Some(Shape::List(None, shape)) => {
                object.entry(&name).or_insert(Value::Array(Vec::new()));
                add(&mut object, name, value(child, *shape, names));
            }
            Some(shape) => add(&mut object, name, value(child, shape, names)),
            // The schemas of 1.x let a wrapper hold any name, for later versions.
            None if is_wrapped(child) && !name.contains(':') && name != LASTING[0].name => {
                add(&mut object, names.of(UNQUALIFIED, &name), extension(child, names));
            }
            None => add(&mut object, name, extension(child, names)),
        }
    }
    if element.name == "sensorReport" {
        object.entry("type").or_insert(NO_MEASUREMENT.into());
    }
    object
}

/// A name that comes again makes a list.
fn add(object: &mut Object, name: String, value: Value) {
    match object.get_mut(&name) {
        Some(Value::Array(all)) => all.push(value),
        Some(first) => *first = vec![first.take(), value].into(),
        None => drop(object.insert(name, value)),
    }
}

fn value(element: &Element, shape: Shape, names: &mut Names) -> Value {
    match shape {
        Shape::List(_, shape) => {
            children(element).iter().map(|it| value(it, *shape, names)).collect()
        }
        Shape::Open(fields) | Shape::Closed(fields) => object(element, fields, names).into(),
        _ => scalar(&element.text, shape),
    }
}

fn scalar(text: &str, shape: Shape) -> Value {
    let number = |text: &str| {
        let whole = text.parse::<i64>().ok().map(Value::from);
        whole.or_else(|| serde_json::Number::from_f64(text.parse().ok()?).map(Value::Number))
    };
    match (shape, text.trim()) {
        (Shape::Number, text) if let Some(number) = number(text) => number,
        (Shape::Truth, text @ ("true" | "1" | "false" | "0")) => {
            matches!(text, "true" | "1").into()
        }
        (Shape::Text, _) => text.into(),
        (_, text) => text.into(),
    }
}

fn extension(element: &Element, names: &mut Names) -> Value {
    let mut parts = object(element, &[], names);
    if parts.is_empty() {
        return element.text.clone().into();
    }
    if !element.text.is_empty() {
        add(&mut parts, "value".into(), element.text.clone().into());
    }
    parts.into()
}
