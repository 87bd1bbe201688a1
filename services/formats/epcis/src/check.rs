//! Holds an event against its shape and the standard's rules, and makes the CBV's words bare.

use std::collections::HashSet;

use chrono::DateTime;
use epc::excerpt;
use serde_json::{Map, Value};
use values::InvalidValue;

use crate::{
    shape::{EVENT_TYPES, Field, LASTING, Shape, fields_of},
    vocabulary::Vocabulary,
};

pub(crate) type Object = Map<String, Value>;

/// The lists that may have no member twice.
const SETS: [&str; 5] = ["epcList", "inputEPCList", "outputEPCList", "set", "unset"];

pub fn is_uri(text: &str) -> bool {
    fluent_uri::Uri::parse(text).is_ok()
}

pub(crate) const LASTING_AS_EXTENSION: &str = "epcis:persistentDisposition";

/// As an extension it may hold anything, which XML's own element may not.
pub(crate) fn is_lasting(value: &Value) -> bool {
    let mut alone = Object::from_iter([(LASTING[0].name.into(), value.clone())]);
    check_object(&mut alone, LASTING, |_| false).is_ok()
}

/// The error names the field.
pub(crate) fn check_event(event: &mut Object) -> Result<(), InvalidValue> {
    let kind = event.get("type").and_then(Value::as_str).ok_or("type is missing")?.to_owned();
    let is_standard = EVENT_TYPES.contains(&&*kind);
    if !is_standard && !is_uri(&kind) {
        return Err(
            format!("type {} is not one of {}", excerpt(&kind), EVENT_TYPES.join(", ")).into()
        );
    }
    // XML allows it in every event. JSON has it in two types, and in the others as an extension.
    if !matches!(&*kind, "ObjectEvent" | "TransformationEvent")
        && let Some(lasting) = event.shift_remove("persistentDisposition")
    {
        event.insert(LASTING_AS_EXTENSION.into(), lasting);
    }
    check_object(event, &fields_of(&kind), |name| {
        !is_standard || matches!(name, "type" | "@context") || is_uri(name)
    })?;
    let has =
        |name: &str| event.get(name).and_then(Value::as_array).is_some_and(|it| !it.is_empty());
    let action = event.get("action").and_then(Value::as_str);
    let has_objects = event.contains_key("epcList") || has("quantityList");
    let inputs = has("inputEPCList") || has("inputQuantityList");
    let outputs = has("outputEPCList") || has("outputQuantityList");
    let is_sensing = has("sensorElementList") && event.contains_key("readPoint");
    let is_part = event.contains_key("transformationID") && (inputs || outputs);
    let lacking = match &*kind {
        "ObjectEvent" if event.contains_key("ilmd") && action != Some("ADD") => {
            return Err("ilmd is allowed only with the action ADD".into());
        }
        "ObjectEvent" if !has_objects && !is_sensing => "epcList or quantityList",
        "TransactionEvent" if !has("bizTransactionList") => "bizTransactionList",
        "TransformationEvent" if !(inputs && outputs || is_part) => "an input or an output",
        _ if action == Some("DELETE") => return Ok(()),
        "TransactionEvent" if !has_objects => "epcList or quantityList",
        "AggregationEvent" | "AssociationEvent"
            if !has("childEPCs") && !has("childQuantityList") =>
        {
            "childEPCs or childQuantityList"
        }
        _ => return Ok(()),
    };
    Err(format!("{lacking} is missing").into())
}

fn check_object(
    object: &mut Object,
    fields: &[Field],
    is_extension: impl Fn(&str) -> bool,
) -> Result<(), InvalidValue> {
    // Many serialisers write a field that is not set as null.
    object.retain(|_, value| !value.is_null());
    if let Some(field) = fields.iter().find(|it| it.is_required && !object.contains_key(it.name)) {
        return Err(format!("{} is missing", field.name).into());
    }
    for (name, value) in object {
        match fields.iter().find(|field| field.name == name) {
            Some(field) => check(value, field.shape).map_err(|cause| cause.in_field(name))?,
            None if is_extension(name) => continue,
            None => return Err(format!("{} is not a field here", excerpt(name)).into()),
        }
        if let Some(members) = value.as_array_mut().filter(|_| SETS.contains(&&**name)) {
            let mut seen = HashSet::new();
            members.retain(|member| seen.insert(member.clone()));
        }
    }
    Ok(())
}

fn check(value: &mut Value, shape: Shape) -> Result<(), InvalidValue> {
    match (shape, value) {
        (Shape::Number, Value::Number(_)) | (Shape::Truth, Value::Bool(_)) => Ok(()),
        (Shape::Number, _) => Err("it must be a number".into()),
        (Shape::Truth, _) => Err("it must be true or false".into()),
        (Shape::List(None, _), Value::Array(all)) if all.is_empty() => Err("it is empty".into()),
        (Shape::List(_, shape), Value::Array(all)) => {
            all.iter_mut().try_for_each(|it| check(it, *shape))
        }
        (Shape::Uris, Value::Array(all)) => all.iter_mut().try_for_each(|it| check(it, Shape::Uri)),
        (Shape::List(..), _) => Err("it must be a list".into()),
        (Shape::Open(fields), Value::Object(object)) => check_object(object, fields, is_uri),
        (Shape::Closed(fields), Value::Object(object)) => {
            check_object(object, fields, |_| false)?;
            if object.is_empty() { Err("it is empty".into()) } else { Ok(()) }
        }
        (Shape::Open(_) | Shape::Closed(_), _) => Err("it must be an object".into()),
        (Shape::Word(words), Value::String(text)) if let Some(word) = words.word(text) => {
            *text = word.into();
            Ok(())
        }
        (_, Value::String(text)) => check_text(text, shape)
            .map_or(Ok(()), |wanted| Err(format!("{} is not {wanted}", excerpt(text)).into())),
        _ => Err("it must be text".into()),
    }
}

/// What the text should have been, if it is not that.
fn check_text(text: &str, shape: Shape) -> Option<&'static str> {
    let all = |is_fit: fn(&u8) -> bool| !text.is_empty() && text.as_bytes().iter().all(is_fit);
    let (is_fit, wanted) = match shape {
        Shape::Uri | Shape::Uris => (is_uri(text), "a URI"),
        Shape::Time => (is_time(text), "a time with its zone, like 2026-03-01T09:30:00Z"),
        Shape::ZoneOffset => (is_zone_offset(text), "an offset like +01:00"),
        Shape::Action => (matches!(text, "ADD" | "OBSERVE" | "DELETE"), "ADD, OBSERVE or DELETE"),
        Shape::Hex => (all(u8::is_ascii_hexdigit), "hex"),
        Shape::Unit => (
            (2..=3).contains(&text.len())
                && all(|it| it.is_ascii_uppercase() || it.is_ascii_digit()),
            "a unit's code, like KGM",
        ),
        Shape::Word(_) => (
            is_uri(text) && !Vocabulary::is_reserved(text),
            "a word of the Core Business Vocabulary, or a URI of your own",
        ),
        _ => (true, ""),
    };
    (!is_fit).then_some(wanted)
}

/// As both RFC 3339 and XML Schema have it.
fn is_time(text: &str) -> bool {
    let offset = text.get(text.len().saturating_sub(6)..).unwrap_or_default();
    DateTime::parse_from_rfc3339(text).is_ok()
        && text.get(10..11) == Some("T")
        && text.get(17..19) != Some("60")
        && !text.starts_with("0000")
        && (text.ends_with('Z') || is_zone_offset(offset))
}

fn is_zone_offset(text: &str) -> bool {
    let [b'+' | b'-', h1, h2, b':', m1 @ b'0'..=b'5', m2] = *text.as_bytes() else { return false };
    [h1, h2, m2].iter().all(u8::is_ascii_digit) && [h1, h2, m1, m2] <= *b"1400"
}
