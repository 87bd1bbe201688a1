//! What an update's path names, and a short way to it for paths of only names and ids.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::node::{Item, Node};
use crate::{
    Text,
    tree::{Address, Element, Key},
};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Target {
    pub address: Address,
    pub attribute: Option<Text>,
    pub has_child_elements: bool,
    pub default_namespace: Text,
}

/// What a path selects cannot be updated.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, thiserror::Error)]
#[error("selects neither an element nor an attribute")]
pub struct NoTarget;

/// As in `/city/block[@id='1']/space[@id='7']/available`, which may end in an attribute.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SimplePath {
    /// Each name, or `*`, with its id.
    steps: Vec<(Text, Option<Text>)>,
    attribute: Option<Text>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Resolved {
    One(Target),
    Nothing,
    /// A node that holds this address knows more.
    Elsewhere(Address),
    /// It must be evaluated like any XPath.
    Unsure,
}

impl Target {
    pub(super) fn of(node: &Node<'_>) -> Result<Self, NoTarget> {
        let (attribute, has_child_elements) = match node.item() {
            Item::Attribute(attribute) => (Some(attribute.name.clone()), false),
            Item::Element(element) if !element.is_document() => {
                (None, element.elements().next().is_some())
            }
            _ => return Err(NoTarget),
        };
        let default_namespace = node.namespaces().get("").copied().unwrap_or_default().into();
        Ok(Self { address: node.address(), attribute, has_child_elements, default_namespace })
    }
}

/// An ASCII name without a prefix, and what follows it.
fn take_name(text: &str) -> Option<(&str, &str)> {
    let length =
        text.bytes().take_while(|it| it.is_ascii_alphanumeric() || b"_-.".contains(it)).count();
    text.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_')
        .then(|| text.split_at(length))
}

impl SimplePath {
    pub fn parse(mut text: &str) -> Option<Self> {
        let mut steps = Vec::with_capacity(8);
        while !text.is_empty() && steps.len() <= xml::MAX_DEPTH {
            text = text.strip_prefix('/')?;
            if let Some(rest) = text.strip_prefix('@') {
                let (name, _) =
                    take_name(rest).filter(|(name, rest)| rest.is_empty() && *name != "xmlns")?;
                return Some(Self { steps, attribute: Some(name.into()) });
            }
            let (name, mut id);
            ((name, text), id) =
                (text.strip_prefix('*').map(|rest| ("*", rest)).or_else(|| take_name(text))?, None);
            if let Some(rest) = text.strip_prefix("[@id=") {
                let quote = rest.chars().next().filter(|it| matches!(it, '\'' | '"'))?;
                let (value, rest) = rest[1..].split_once(quote)?;
                (id, text) = (Some(value.into()), rest.strip_prefix(']')?);
            }
            steps.push((name.into(), id));
        }
        (text.is_empty() && !steps.is_empty()).then_some(Self { steps, attribute: None })
    }

    pub fn resolve(&self, document: &Arc<Element>) -> Resolved {
        let (mut element, mut address) = (document, Vec::with_capacity(self.steps.len()));
        for (name, id) in &self.steps {
            let is_named = |child: &&Arc<Element>| {
                (name == "*" || child.name == *name && child.namespace.is_none())
                    && id.as_ref().is_none_or(|id| child.id() == Some(id))
            };
            let key = |serial| id.as_ref().map(|id| Key { label: id.clone(), serial });
            let child = match key(0).and_then(|key| element.child(&key)) {
                Some(object) => Some(object).filter(is_named),
                None if !element.is_held && !element.is_document() => {
                    return Resolved::Elsewhere(address);
                }
                None if !element.is_document()
                    && key(1).is_some_and(|twin| element.child(&twin).is_none()) =>
                {
                    None
                }
                None => match Vec::from_iter(element.elements().filter(is_named).take(2))[..] {
                    [] => None,
                    [child] => Some(child),
                    _ => return Resolved::Unsure,
                },
            };
            let Some(child) = child else { return Resolved::Nothing };
            if child.namespace.is_some() {
                return Resolved::Unsure;
            }
            address.push(child.key.clone());
            element = child;
        }
        match &self.attribute {
            _ if !element.is_held => Resolved::Elsewhere(address),
            Some(name) if element.attribute(name).is_none() => Resolved::Nothing,
            attribute => {
                let has_child_elements = attribute.is_none() && element.elements().next().is_some();
                let (attribute, default_namespace) = (attribute.clone(), Text::new());
                Resolved::One(Target { address, attribute, has_child_elements, default_namespace })
            }
        }
    }
}
