//! A node of XPath's data model. Elements are shared and have no parent, so a node brings its own.

use std::{collections::BTreeMap, rc::Rc};

use super::expr::{Axis, Test};
use crate::tree::{Address, Attribute, Child, Element};

pub(super) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

#[derive(Debug, Clone, Copy)]
pub(super) enum Item<'a> {
    /// A prefix and its URI.
    Namespace(&'a str, &'a str),
    Attribute(&'a Attribute),
    Element(&'a Element),
    Text(&'a str),
    Comment(&'a str),
    Instruction(&'a str, &'a str),
}

#[derive(Debug, Clone)]
pub(super) struct Node<'a>(Rc<Place<'a>>);

#[derive(Debug)]
struct Place<'a> {
    parent: Option<Node<'a>>,
    item: Item<'a>,
    /// Among its parent's namespaces, attributes or children.
    index: u32,
    depth: u32,
}

impl<'a> Item<'a> {
    pub fn of(child: &'a Child) -> Self {
        match child {
            Child::Element(element) => Self::Element(element),
            Child::Text(text) => Self::Text(text),
            Child::Comment(text) => Self::Comment(text),
            Child::Instruction(parts) => Self::Instruction(&parts.0, &parts.1),
        }
    }

    pub fn element(self) -> Option<&'a Element> {
        if let Self::Element(element) = self { Some(element) } else { None }
    }

    pub fn name(self) -> &'a str {
        match self {
            Self::Element(element) => &element.name,
            Self::Attribute(attribute) => &attribute.name,
            Self::Namespace(name, _) | Self::Instruction(name, _) => name,
            Self::Text(_) | Self::Comment(_) => "",
        }
    }

    pub fn local_name(self) -> &'a str {
        self.name().split_once(':').map_or(self.name(), |(_, local)| local)
    }

    /// `owner` is needed only for an attribute with a prefix.
    pub fn namespace(self, owner: Option<&Node<'a>>) -> &'a str {
        match self {
            Self::Element(element) => element.namespace.as_deref().unwrap_or_default(),
            Self::Attribute(attribute) => (attribute.name.split_once(':').zip(owner))
                .and_then(|((prefix, _), owner)| owner.namespaces().get(prefix).copied())
                .unwrap_or_default(),
            _ => "",
        }
    }

    /// Section 2.3.
    #[inline]
    pub fn passes(self, test: &Test, axis: Axis, owner: Option<&Node<'a>>) -> bool {
        let is_principal = match self {
            Self::Element(element) => !element.is_document(),
            Self::Attribute(_) => axis == Axis::Attribute,
            Self::Namespace(..) => axis == Axis::Namespace,
            _ => false,
        };
        match (test, self) {
            (Test::Node, _) | (Test::Text, Self::Text(_)) | (Test::Comment, Self::Comment(_)) => {
                true
            }
            (Test::Instruction(wanted), Self::Instruction(target, _)) => {
                wanted.as_ref().is_none_or(|it| *it == target)
            }
            _ if !is_principal => false,
            (Test::Any, _) => true,
            (Test::Namespace(uri), _) => self.namespace(owner) == uri,
            (Test::Name(uri, name), _) if uri.is_empty() => {
                self.name() == name && self.namespace(owner).is_empty()
            }
            (Test::Name(uri, name), _) => self.local_name() == name && self.namespace(owner) == uri,
            _ => false,
        }
    }
}

impl<'a> Node<'a> {
    pub fn root(document: &'a Element) -> Self {
        Self(Rc::new(Place { parent: None, item: Item::Element(document), index: 0, depth: 0 }))
    }

    pub fn below(&self, index: usize, item: Item<'a>) -> Self {
        let (parent, depth) = (Some(self.clone()), self.0.depth + 1);
        Self(Rc::new(Place { parent, item, index: index as u32, depth }))
    }

    pub fn item(&self) -> Item<'a> {
        self.0.item
    }

    pub fn index(&self) -> usize {
        self.0.index as usize
    }

    pub fn parent(&self) -> Option<&Self> {
        self.0.parent.as_ref()
    }

    /// Itself, and then each ancestor.
    pub fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    pub fn is_child(&self) -> bool {
        !matches!(self.item(), Item::Attribute(_) | Item::Namespace(..))
    }

    /// That of the element that it is, or is in.
    pub fn address(&self) -> Address {
        let elements = self.lineage().filter_map(|node| node.item().element());
        let mut address =
            Vec::from_iter(elements.filter(|it| !it.is_document()).map(|it| it.key.clone()));
        address.reverse();
        address
    }

    /// The prefixes that are in scope. Stubs know theirs.
    pub fn namespaces(&self) -> BTreeMap<&'a str, &'a str> {
        let mut found = BTreeMap::from([("xml", XML_NAMESPACE)]);
        for element in self.lineage().filter_map(|node| node.item().element()) {
            for attribute in &element.attributes {
                if let Some(prefix) = attribute.declared_prefix() {
                    found.entry(prefix).or_insert(&attribute.value);
                }
            }
        }
        found.retain(|_, uri| !uri.is_empty());
        found
    }

    /// The order of two nodes and, if it is that of two siblings, the parent that it rests on.
    pub fn order<'n>(&'n self, other: &'n Self) -> (std::cmp::Ordering, Option<&'n Self>) {
        let depth = self.0.depth.min(other.0.depth);
        let level = |node: &'n Self| node.lineage().skip((node.0.depth - depth) as usize);
        let mut order = (self.0.depth.cmp(&other.0.depth), None);
        for (ours, theirs) in
            level(self).zip(level(other)).take_while(|(a, b)| !Rc::ptr_eq(&a.0, &b.0))
        {
            if ours.rank() != theirs.rank() {
                order = (
                    ours.rank().cmp(&theirs.rank()),
                    ours.parent().filter(|_| ours.is_child() && theirs.is_child()),
                );
            }
        }
        order
    }

    fn rank(&self) -> (u8, u32) {
        match self.item() {
            Item::Namespace(..) => (0, self.0.index),
            Item::Attribute(_) => (1, self.0.index),
            _ => (2, self.0.index),
        }
    }
}
