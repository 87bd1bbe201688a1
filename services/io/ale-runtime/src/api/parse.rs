//! Parses a request's XML within the memory that is left.

use xml::{Attribute, Element, Event, XmlError};

use crate::{Collector, Share};

/// Enough for a quarter of a million patterns.
const MAX_TREE_MIB: usize = 64;
/// A document is tidied, made into a spec, and written out again.
const COPIES_OF_TREE: usize = 4;
/// The least that an allocator gives, for each of a name, a namespace and a text.
const OVERHEAD_BYTES: usize = 48;

#[derive(Debug)]
pub enum DocumentError {
    Unreadable(XmlError),
    TooLarge(String),
    NoRoom(ale::AleError),
}

impl Collector {
    /// A request's XML, with a share that is to be kept until the request has been answered.
    pub fn parse(&self, body: &[u8]) -> Result<(Element, Share), DocumentError> {
        let bytes = tree_bytes(body).map_err(|error| match error {
            XmlError::TooHeavy(_) => DocumentError::TooLarge(format!(
                "the XML would take more than the limit of {MAX_TREE_MIB} MiB once it is read"
            )),
            error => DocumentError::Unreadable(error),
        })?;
        let share = self.0.memory.take(COPIES_OF_TREE * bytes).map_err(DocumentError::NoRoom)?;
        Ok((xml::parse(body).map_err(DocumentError::Unreadable)?, share))
    }
}

fn tree_bytes(body: &[u8]) -> Result<usize, XmlError> {
    let written = |text: &str| {
        let escaped =
            text.bytes().filter(|byte| matches!(byte, b'"' | b'<' | b'>' | b'&' | b'\t'..=b'\r'));
        text.len() + escaped.count() * "quot;".len()
    };
    let mut bytes = 0;
    xml::read_within(body, (MAX_TREE_MIB as u64) << 20, |event| {
        let before = bytes;
        match event {
            Event::Open(tag) => {
                bytes +=
                    size_of::<Element>() + OVERHEAD_BYTES + tag.name.len() + tag.namespace.len();
                for attribute in tag.attributes {
                    bytes += size_of::<Attribute>() + OVERHEAD_BYTES + attribute.name.len();
                    bytes += attribute.namespace.map_or(0, str::len) + written(&attribute.value);
                }
            }
            Event::Text(text) => bytes += written(text),
            _ => {}
        }
        bytes - before
    })?;
    Ok(bytes)
}
