use std::{fmt, sync::Arc};

use arcstr::ArcStr;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{self, SeqAccess, Visitor},
};

use super::{Key, cache::Cache};
use crate::{Micros, Text, history::History};

/// The `at` of what has never been updated.
pub(crate) const LOADED: Micros = -1;

/// An element or, without a name, the document.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Element {
    /// With its prefix.
    pub name: Text,
    pub namespace: Option<ArcStr>,
    pub key: Key,
    /// If not, it is a stub: it has only its id and its namespace declarations, and of its
    /// children only those that lead to fragments, in any order.
    pub is_held: bool,
    /// With its namespace declarations.
    pub attributes: Box<[Attribute]>,
    #[serde(deserialize_with = "all_at_once")]
    pub(super) children: Vec<Child>,
    /// When its text was last updated.
    pub(super) at: Micros,
    pub(crate) history: Option<Arc<History>>,
    #[serde(skip)]
    pub(super) cache: Cache,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Attribute {
    pub name: Text,
    pub value: Text,
    pub at: Micros,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Child {
    Element(Arc<Element>),
    Text(Text),
    Comment(Text),
    /// A processing instruction's target and data.
    Instruction(Arc<(Text, Text)>),
}

/// What a document knows of an address.
#[derive(Debug, Clone, Copy)]
pub enum Lookup<'a> {
    Held(&'a Arc<Element>),
    Elsewhere,
    /// There is no such element on any node.
    Absent,
}

/// Reads children into one allocation. Grown by doubling, a long list takes thrice its size.
fn all_at_once<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Child>, D::Error> {
    struct Children;

    impl<'de> Visitor<'de> for Children {
        type Value = Vec<Child>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an element's children")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut all: A) -> Result<Vec<Child>, A::Error> {
            let mut children = Vec::new();
            children.try_reserve_exact(all.size_hint().unwrap_or(0)).map_err(de::Error::custom)?;
            while let Some(child) = all.next_element()? {
                children.push(child);
            }
            Ok(children)
        }
    }

    from.deserialize_seq(Children)
}

impl Attribute {
    pub fn new(name: &str, value: impl Into<Text>) -> Self {
        Self { name: name.into(), value: value.into(), at: LOADED }
    }

    /// The prefix that it declares, which is empty for the default namespace.
    pub fn declared_prefix(&self) -> Option<&str> {
        let rest = self.name.strip_prefix("xmlns")?;
        if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':') }
    }
}

impl Child {
    pub fn as_element(&self) -> Option<&Arc<Element>> {
        if let Self::Element(element) = self { Some(element) } else { None }
    }
}

impl Element {
    /// A held element in no namespace, whose siblings have no other with its id or else its name.
    pub fn new(name: &str, attributes: Vec<Attribute>, children: Vec<Child>) -> Self {
        let id = attributes.iter().find(|attribute| attribute.name == "id");
        let key = id.map_or(Key { label: name.into(), serial: 1 }, |id| Key::object(&id.value));
        let (name, attributes) = (name.into(), attributes.into());
        Self { name, key, is_held: true, attributes, children, at: LOADED, ..Self::default() }
    }

    pub fn document(root: Self) -> Arc<Self> {
        Arc::new(Self::new("", Vec::new(), vec![Child::Element(root.into())]))
    }

    pub fn is_document(&self) -> bool {
        self.name.is_empty()
    }

    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }

    pub fn value_of(&self, attribute: &str) -> Option<&str> {
        self.attribute(attribute).map(|attribute| attribute.value.as_str())
    }

    pub fn id(&self) -> Option<&str> {
        self.value_of("id")
    }

    pub fn children(&self) -> &[Child] {
        &self.children
    }

    pub fn elements(&self) -> impl Iterator<Item = &Arc<Self>> {
        self.children.iter().filter_map(Child::as_element)
    }

    pub fn child(&self, key: &Key) -> Option<&Arc<Self>> {
        self.children[self.position_of(key)?].as_element()
    }

    /// The element at an address beneath this one, be it held or a stub.
    pub fn find<'a>(self: &'a Arc<Self>, address: &[Key]) -> Option<&'a Arc<Self>> {
        address.iter().try_fold(self, |element, key| element.child(key))
    }

    pub fn look_up<'a>(self: &'a Arc<Self>, address: &[Key]) -> Lookup<'a> {
        let Some((key, rest)) = address.split_first() else {
            return if self.is_held { Lookup::Held(self) } else { Lookup::Elsewhere };
        };
        match self.child(key) {
            Some(child) => child.look_up(rest),
            None if self.is_held => Lookup::Absent,
            None => Lookup::Elsewhere,
        }
    }

    /// Its string value, if that is one piece of text or none.
    pub(crate) fn plain_text(&self) -> Option<&str> {
        match &self.children[..] {
            _ if !self.is_held => None,
            [] => Some(""),
            [Child::Text(text)] => Some(text),
            _ => None,
        }
    }

    /// How many levels of elements it has, with itself.
    pub fn height(&self) -> usize {
        1 + self.elements().map(|child| child.height()).max().unwrap_or(0)
    }
}
