use std::sync::Arc;

use arcstr::ArcStr;
use foldhash::HashMap;
use xml::{Event, XmlError};

use super::{Attribute, Child, Element, Key};
use crate::Text;

/// All of a document that XPath can see, white space and comments included.
pub fn parse_document(bytes: &[u8]) -> Result<Arc<Element>, XmlError> {
    parse_within(bytes, u64::MAX)
}

/// The same, but it stops as soon as the document would weigh more than `max_bytes`.
pub fn parse_within(bytes: &[u8], max_bytes: u64) -> Result<Arc<Element>, XmlError> {
    let (mut open, mut current) = (Vec::new(), Element::new("", Vec::new(), Vec::new()));
    let mut namespace = ArcStr::new();
    xml::read_within(bytes, max_bytes, |event| {
        let child = match event {
            Event::Open(tag) => {
                let attributes =
                    tag.attributes.iter().map(|it| Attribute::new(it.name, &*it.value));
                let mut element = Element::new(tag.name, attributes.collect(), Vec::new());
                if !tag.namespace.is_empty() {
                    if namespace != *tag.namespace {
                        namespace = tag.namespace.into();
                    }
                    element.namespace = Some(namespace.clone());
                }
                open.push(std::mem::replace(&mut current, element));
                return current.own_weight();
            }
            Event::Close => {
                let mut element = std::mem::replace(&mut current, open.pop().unwrap_or_default());
                number(&mut element.children);
                element.children.shrink_to_fit();
                Child::Element(element.into())
            }
            Event::Text(text) => match current.children.last_mut() {
                Some(Child::Text(start)) => {
                    start.push_str(text);
                    return text.len();
                }
                _ if text.is_empty() => return 0,
                _ => Child::Text(text.into()),
            },
            Event::Comment(text) => Child::Comment(text.into()),
            Event::Instruction { target, data } => {
                Child::Instruction(Arc::new((target.into(), data.into())))
            }
        };
        let weight = child.own_weight();
        current.children.push(child);
        weight
    })?;
    Ok(current.into())
}

/// Why a text cannot be added to a tree.
#[derive(Debug, thiserror::Error)]
pub enum ObjectError {
    #[error(transparent)]
    Xml(#[from] XmlError),
    #[error("the element needs an id")]
    NoId,
}

/// An element that is to be added to a tree.
pub fn parse_object(text: &str, max_bytes: u64) -> Result<Arc<Element>, ObjectError> {
    let document = parse_within(text.as_bytes(), max_bytes)?;
    let object = document.elements().find(|root| root.key.is_object());
    object.cloned().ok_or(ObjectError::NoId)
}

/// Gives serials to the elements that have no id of their own.
fn number(children: &mut [Child]) {
    if children.iter().filter_map(Child::as_element).nth(1).is_none() {
        return;
    }
    let mut counts: HashMap<Key, u32> = HashMap::default();
    for element in children.iter().filter_map(Child::as_element) {
        *counts.entry(element.key.clone()).or_default() += 1;
    }
    let mut serials: HashMap<Text, u32> = HashMap::default();
    for child in children {
        if let Child::Element(element) = child
            && (!element.key.is_object() || counts[&element.key] > 1)
        {
            let serial = serials.entry(element.key.label.clone()).or_default();
            *serial += 1;
            element.unshare().key.serial = *serial;
        }
    }
}

impl Element {
    /// Puts an object that is to be added into the default namespace of its place, as it would be
    /// if it had been written there.
    pub fn inherit_namespace(self: &mut Arc<Self>, default: &str) {
        if default.is_empty() || self.attribute("xmlns").is_some() {
            return;
        }
        let element = self.unshare();
        element.namespace.get_or_insert_with(|| default.into());
        element.change_elements(|child| child.inherit_namespace(default));
    }
}
