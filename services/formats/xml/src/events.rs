//! A document as a row of events, checked to be well formed and within the limits.

use std::{borrow::Cow, cell::Cell, fmt::Display};

use quick_xml::{
    NsReader, XmlVersion,
    escape::resolve_predefined_entity,
    events::{BytesStart, Event as Raw},
    name::ResolveResult,
};

use crate::{
    encoding::decode,
    error::{IllegalCharacter, MAX_DEPTH, MAX_ELEMENTS, MAX_REMARKS, XmlError},
};

const MAX_ATTRIBUTES: usize = 64;
const MAX_NAMESPACE_BYTES: usize = 256;

pub enum Event<'a> {
    Open(Tag<'a>),
    Close,
    /// An element's text may come in several pieces.
    Text(&'a str),
    Comment(&'a str),
    Instruction {
        target: &'a str,
        data: &'a str,
    },
}

/// Names have their prefixes. No namespace is the empty string.
pub struct Tag<'a> {
    pub name: &'a str,
    pub namespace: &'a str,
    /// With the namespace declarations.
    pub attributes: Vec<TagAttribute<'a>>,
    /// From 1.
    pub line: u64,
}

pub struct TagAttribute<'a> {
    pub name: &'a str,
    /// `None` for a namespace declaration.
    pub namespace: Option<&'a str>,
    pub value: Cow<'a, str>,
}

/// Reads a document in the encoding that its byte-order mark or its declaration names.
pub fn read(bytes: &[u8], mut take: impl FnMut(Event<'_>)) -> Result<(), XmlError> {
    read_within(bytes, 0, |event| {
        take(event);
        0
    })
}

/// The same, for building a tree: `take` says how many bytes it keeps of each event, and may keep
/// `max_bytes` in all. A few bytes of markup can stand for hundreds in a tree.
pub fn read_within(
    bytes: &[u8],
    max_bytes: u64,
    mut take: impl FnMut(Event<'_>) -> usize,
) -> Result<(), XmlError> {
    let kept = Cell::new(0);
    let mut take = |event: Event<'_>| kept.set(kept.get() + take(event) as u64);
    let text = decode(bytes)?;
    let mut reader = NsReader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    // The lines of the open elements.
    let (mut open, mut elements, mut remarks) = (Vec::new(), 0, 0);
    let (mut line, mut counted) = (1, 0);
    loop {
        let start = (reader.buffer_position() as usize).min(text.len());
        line +=
            text.as_bytes()[counted..start].iter().filter(|byte| **byte == b'\n').count() as u64;
        counted = start;
        let malformed = |cause: &str| XmlError::malformed(line, cause);
        let mut take_text = |text: &str| match open.is_empty() {
            true if text.trim().is_empty() => Ok(()),
            true => Err(malformed("it has text outside the root element")),
            false => (check_characters(text).map(|()| take(Event::Text(text))))
                .map_err(|error| XmlError::malformed(line, error)),
        };
        let step = match reader.read_event().map_err(|error| XmlError::malformed(line, error))? {
            Raw::DocType(_) => return Err(XmlError::Doctype),
            Raw::Start(_) if open.len() >= MAX_DEPTH => return Err(XmlError::TooDeep),
            Raw::Start(_) if elements >= MAX_ELEMENTS => return Err(XmlError::TooLarge),
            Raw::Start(_) if elements > 0 && open.is_empty() => {
                Err(malformed("it has a second root element"))
            }
            Raw::Start(start) => {
                elements += 1;
                open.push(line);
                tag(&reader, &start, line).map(|tag| take(Event::Open(tag)))
            }
            Raw::End(_) => open
                .pop()
                .map(|_| take(Event::Close))
                .ok_or_else(|| malformed("it has an end tag too many")),
            Raw::Text(text) => take_text(&text.xml10_content()),
            Raw::CData(text) => take_text(&text.xml10_content()),
            Raw::GeneralRef(name) => {
                match (name.resolve_char_ref(), resolve_predefined_entity(&name)) {
                    (Ok(Some(character)), _) => take_text(character.encode_utf8(&mut [0; 4])),
                    (_, Some(text)) => take_text(text),
                    _ => Err(malformed("it has an unknown entity; write an ampersand as &amp;")),
                }
            }
            Raw::Comment(_) | Raw::PI(_) if remarks >= MAX_REMARKS => {
                return Err(XmlError::TooManyRemarks);
            }
            Raw::Comment(text) => {
                remarks += 1;
                take(Event::Comment(&text.xml10_content()));
                Ok(())
            }
            Raw::PI(it) => {
                remarks += 1;
                take(Event::Instruction { target: it.target(), data: it.content().trim_start() });
                Ok(())
            }
            Raw::Eof => match open.last() {
                Some(line) => Err(malformed(&format!("the element at line {line} is not closed"))),
                None if elements == 0 => Err(malformed("it has no element")),
                None => return Ok(()),
            },
            Raw::Empty(_) | Raw::Decl(_) => Ok(()),
        };
        step?;
        if kept.get() > max_bytes {
            return Err(XmlError::TooHeavy(max_bytes));
        }
    }
}

fn tag<'a>(
    reader: &'a NsReader<&[u8]>,
    start: &'a BytesStart<'_>,
    line: u64,
) -> Result<Tag<'a>, XmlError> {
    let malformed = |cause: &dyn Display| XmlError::malformed(line, cause);
    let mut attributes = Vec::new();
    for attribute in start.attributes() {
        let attribute = attribute.map_err(|error| malformed(&error))?;
        if attributes.len() >= MAX_ATTRIBUTES {
            return Err(malformed(&format!(
                "an element has more than {MAX_ATTRIBUTES} attributes"
            )));
        }
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        let (key, value) = (attribute.key, value.map_err(|error| malformed(&error))?);
        check_characters(&value).map_err(|error| malformed(&error))?;
        let own = key
            .as_namespace_binding()
            .is_none()
            .then(|| reader.resolver().resolve_attribute(key).0);
        attributes.push(TagAttribute {
            name: key.0,
            namespace: own.map(|it| namespace(it, line)).transpose()?,
            value,
        });
    }
    let namespace = namespace(reader.resolver().resolve_element(start.name()).0, line)?;
    if start.name().0.is_empty() {
        return Err(malformed(&"an element has no name"));
    }
    Ok(Tag { name: start.name().0, namespace, attributes, line })
}

/// What XML 1.0 cannot hold could not be written back as it was read.
pub fn check_characters(text: &str) -> Result<(), IllegalCharacter> {
    let is_illegal = |c: &char| matches!(c, '\0'..='\u{8}' | '\u{b}' | '\u{c}' | '\u{e}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}');
    text.chars().find(is_illegal).map_or(Ok(()), |bad| Err(IllegalCharacter(bad)))
}

fn namespace(found: ResolveResult<'_>, line: u64) -> Result<&str, XmlError> {
    let cause = match found {
        ResolveResult::Unbound => return Ok(""),
        ResolveResult::Bound(uri) if uri.0.len() <= MAX_NAMESPACE_BYTES => return Ok(uri.0),
        ResolveResult::Bound(_) => format!("a namespace is over {MAX_NAMESPACE_BYTES} bytes"),
        ResolveResult::Unknown(prefix) => format!("the prefix {prefix:.40} is not declared"),
    };
    Err(XmlError::Malformed { line, cause })
}
