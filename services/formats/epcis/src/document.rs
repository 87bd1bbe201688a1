//! The documents that events come in, and those that they go out in.

use std::{borrow::Cow, collections::HashSet};

use serde_json::{Value, json};
use values::{InvalidValue, Timestamp};
use xml::{Writer, XmlError};

use crate::{
    Event,
    check::{Object, is_uri},
    from_xml, to_xml,
};

const CONTEXT: &str = "https://ref.gs1.org/standards/epcis/2.0.0/epcis-context.jsonld";
const QUERY_NAME: &str = "SimpleEventQuery";
/// Each event is stored with its document's context.
const MAX_CONTEXT_BYTES: usize = 8 << 10;
/// A DOCTYPE is looked for in so much of a document's start.
const MAX_PROLOGUE_BYTES: usize = 8 << 10;

/// Each event of a document, or why it is not valid. The others can be used all the same.
pub type Events = Vec<Result<Event, InvalidValue>>;

/// Why no event of a document can be used.
#[derive(Debug, thiserror::Error)]
pub enum UnreadableDocument {
    #[error("the JSON cannot be read: {0}")]
    Json(#[from] serde_json::Error),
    #[error(transparent)]
    Xml(#[from] XmlError),
    #[error(transparent)]
    Context(#[from] InvalidValue),
    #[error("type must be EPCISDocument or EPCISQueryDocument")]
    Type,
    #[error("the XML's root must be <EPCISDocument>, not <{0:.40}>")]
    Root(String),
    #[error("{0} must be a list of events")]
    NoList(String),
    #[error("<{0}> is missing")]
    NoElement(&'static str),
}

/// Reads an EPCISDocument or EPCISQueryDocument. A JSON body may also be a single event.
pub fn read_document(body: &[u8]) -> Result<Events, UnreadableDocument> {
    let body = body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(body);
    if body.trim_ascii_start().starts_with(b"{") { read_json(body) } else { read_xml(body) }
}

fn read_json(body: &[u8]) -> Result<Events, UnreadableDocument> {
    let mut document: Value = serde_json::from_slice(body)?;
    if document.get("eventTime").is_some() {
        return Ok(vec![with_context(document, &[])]);
    }
    let list = match document["type"].as_str() {
        Some("EPCISDocument") => "/epcisBody/eventList",
        Some("EPCISQueryDocument") => "/epcisBody/queryResults/resultsBody/eventList",
        _ => return Err(UnreadableDocument::Type),
    };
    let context = own_context(document["@context"].take())?;
    match document.pointer_mut(list).map(Value::take) {
        Some(Value::Array(all)) => {
            Ok(all.into_iter().map(|it| with_context(it, &context)).collect())
        }
        _ => Err(UnreadableDocument::NoList(list[1..].replace('/', "."))),
    }
}

/// The entries of a context, but for the standard's own.
fn own_context(context: Value) -> Result<Vec<Value>, InvalidValue> {
    if context.to_string().len() > MAX_CONTEXT_BYTES {
        return Err(
            format!("@context is longer than the limit of {MAX_CONTEXT_BYTES} bytes").into()
        );
    }
    let mut entries = match context {
        Value::Array(entries) => entries,
        Value::Null => Vec::new(),
        one => vec![one],
    };
    if !entries.iter().all(|it| it.is_object() || it.as_str().is_some_and(is_uri)) {
        return Err("@context must have only URIs and objects".into());
    }
    entries.retain(|entry| !entry.as_str().is_some_and(|it| it.ends_with("/epcis-context.jsonld")));
    Ok(entries)
}

fn with_context(event: Value, outer: &[Value]) -> Result<Event, InvalidValue> {
    let Value::Object(mut event) = event else { return Err("it must be an object".into()) };
    let own = own_context(event.shift_remove("@context").unwrap_or_default())?;
    let mut met = HashSet::new();
    let context = Vec::from_iter(outer.iter().chain(&own).filter(|it| met.insert(*it)).cloned());
    event.extend((!context.is_empty()).then(|| ("@context".into(), context.into())));
    Event::check(event)
}

fn read_xml(body: &[u8]) -> Result<Events, UnreadableDocument> {
    let root = xml::parse(&without_bare_doctype(body))?;
    let path: &[&str] = match &*root.name {
        "EPCISDocument" => &["EPCISBody"],
        "EPCISQueryDocument" => &["EPCISBody", "QueryResults", "resultsBody"],
        other => return Err(UnreadableDocument::Root(other.into())),
    };
    let step = |parent, name: &&'static str| {
        xml::Element::child(parent, name).ok_or(UnreadableDocument::NoElement(name))
    };
    let lists = from_xml::children(path.iter().try_fold(&root, step)?);
    let lists = lists.into_iter().filter(|it| it.name == "EventList");
    let event = |element| {
        Event::check(from_xml::event(element))
            .map_err(|it| format!("line {}: {it}", element.line).into())
    };
    Ok(lists.flat_map(from_xml::children).map(event).collect())
}

/// GS1's own examples start with `<!DOCTYPE project>`. One that has only a name declares nothing.
fn without_bare_doctype(body: &[u8]) -> Cow<'_, [u8]> {
    const START: &[u8] = b"<!DOCTYPE";
    let prologue = &body[..body.len().min(MAX_PROLOGUE_BYTES)];
    let bare = prologue.windows(START.len()).position(|it| it == START).and_then(|start| {
        let rest = &prologue[start + START.len()..];
        let name = rest.split(|byte| *byte == b'>').next().filter(|it| it.len() < rest.len())?;
        let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b":_-.".contains(byte);
        name.trim_ascii().iter().all(is_name).then_some(start..=start + START.len() + name.len())
    });
    let Some(bare) = bare else { return body.into() };
    let mut blanked = body.to_vec();
    blanked[bare].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
    blanked.into()
}

/// An EPCISQueryDocument. An event keeps a context of its own only where it is at odds with another.
pub fn results_json(events: Vec<Event>) -> Value {
    let (mut context, mut terms) = (vec![Value::from(CONTEXT)], Object::new());
    let mut met = HashSet::<Value>::from_iter(context.clone());
    let events = Vec::from_iter(events.into_iter().map(|Event(mut event)| {
        let own = event.get("@context").and_then(Value::as_array).cloned().unwrap_or_default();
        let mut defined = own.iter().filter_map(Value::as_object).flatten();
        if defined.all(|(term, it)| terms.entry(term).or_insert_with(|| it.clone()) == it) {
            context.extend(own.into_iter().filter(|entry| met.insert(entry.clone())));
            event.shift_remove("@context");
        }
        event
    }));
    let results = json!({"queryName": QUERY_NAME, "resultsBody": {"eventList": events}});
    json!({
        "@context": context,
        "type": "EPCISQueryDocument",
        "schemaVersion": "2.0",
        "creationDate": Timestamp::now().to_string(),
        "epcisBody": {"queryResults": results},
    })
}

pub fn results_xml(events: &[Event]) -> String {
    let list = |xml: &mut Writer| events.iter().for_each(|event| to_xml::event(xml, &event.0));
    let results = |xml: &mut Writer| {
        xml.leaf("queryName", QUERY_NAME);
        xml.element("resultsBody", |xml| xml.element("EventList", list));
    };
    Writer::document(|xml| {
        xml.element("epcisq:EPCISQueryDocument", |xml| {
            xml.attribute("xmlns:epcisq", "urn:epcglobal:epcis-query:xsd:2");
            xml.attribute("schemaVersion", "2.0");
            xml.attribute("creationDate", Timestamp::now());
            xml.element("EPCISBody", |xml| xml.element("epcisq:QueryResults", results));
        });
    })
}
