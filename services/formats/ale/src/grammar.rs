//! Tidies a document as real clients write it into one that is valid against the standard.
//!
//! Prefixes, the order of elements, `xsi` and SOAP-encoding attributes, nil elements and other
//! vendors' extensions do not matter. A name that we do not know is refused, since a misspelt
//! filter that was passed over would change the answer.

use values::InvalidValue;
use xml::{Attribute, Element, Writer};

use crate::{document::EXTENSION_NAMESPACE, exception::Flaw};

/// Attributes that say nothing about the meaning of a spec.
const IGNORED_ATTRIBUTES: [&str; 5] = ["schemaVersion", "creationDate", "schemaURL", "id", "root"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occurs {
    Optional,
    Once,
    Repeated,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Text,
    Boolean,
    Integer,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rule {
    name: &'static str,
    namespace: &'static str,
    occurs: Occurs,
    attributes: &'static [(&'static str, Type)],
    /// In the schema's order.
    children: &'static [Rule],
    text: Option<Type>,
}

impl Rule {
    pub const fn parent(name: &'static str, occurs: Occurs, children: &'static [Self]) -> Self {
        Self { name, namespace: "", occurs, attributes: &[], children, text: None }
    }

    pub const fn leaf(name: &'static str, occurs: Occurs, text: Type) -> Self {
        Self { text: Some(text), ..Self::parent(name, occurs, &[]) }
    }

    pub const fn extension(children: &'static [Self]) -> Self {
        Self::parent("extension", Occurs::Optional, children)
    }

    /// An empty element of our own namespace.
    pub const fn ours(name: &'static str) -> Self {
        Self { namespace: EXTENSION_NAMESPACE, ..Self::parent(name, Occurs::Optional, &[]) }
    }

    pub const fn with(self, attributes: &'static [(&'static str, Type)]) -> Self {
        Self { attributes, ..self }
    }

    pub fn tidy(&self, element: &Element) -> Result<Element, Flaw> {
        let flaw = |cause: InvalidValue| Flaw::at(element, cause);
        let text = match self.text {
            Some(kind) => kind.tidy(&element.text).map_err(flaw)?,
            None if element.text.is_empty() => String::new(),
            None => return Err(flaw(format!("it cannot hold text{}", self.expected()).into())),
        };
        Ok(Element {
            namespace: self.namespace.into(),
            name: self.name.into(),
            attributes: self.tidy_attributes(element).map_err(flaw)?,
            children: self.tidy_children(element)?,
            text,
            line: element.line,
        })
    }

    fn tidy_attributes(&self, element: &Element) -> Result<Vec<Attribute>, InvalidValue> {
        let mut attributes = Vec::new();
        // The schema wants no prefix on its attributes, but one with ALE's still means the same.
        let ours = element
            .attributes
            .iter()
            .filter(|it| it.namespace.is_empty() || it.namespace.starts_with("urn:epcglobal:"));
        for Attribute { name, value, .. } in ours {
            let name = name.as_str();
            if attributes.iter().any(|earlier: &Attribute| earlier.name == name) {
                return Err(format!("it has {name} twice").into());
            }
            match self.attributes.iter().find(|(known, _)| *known == name) {
                Some((_, kind)) => attributes.push(Attribute {
                    namespace: String::new(),
                    name: name.into(),
                    value: kind.tidy(value).map_err(|cause| cause.in_field(name))?,
                }),
                None if IGNORED_ATTRIBUTES.contains(&name) => {}
                None => return Err(format!("it has no attribute {name:.60}").into()),
            }
        }
        Ok(attributes)
    }

    fn tidy_children(&self, element: &Element) -> Result<Vec<Element>, Flaw> {
        let mut children = Vec::new();
        // What ALE 1.1 added belongs in `<extension>`, which people who write by hand leave out.
        let mut extension = Element { line: element.line, ..Element::default() };
        let extension_rule = self.rule_for("extension");
        for child in element.children.iter().filter(|child| !child.is_nil()) {
            match self.rule_for(&child.name) {
                Some(_) if child.name == "extension" => {
                    extension.children.extend_from_slice(&child.children)
                }
                Some((order, rule)) if !rule.is_unset(child) => {
                    children.push((order, rule.tidy(child)?))
                }
                Some(_) => {}
                None if extension_rule
                    .is_some_and(|(_, rule)| rule.rule_for(&child.name).is_some()) =>
                {
                    extension.children.push(child.clone());
                }
                None if is_foreign(child, element) || is_empty_extension(child) => {}
                None => return Err(Flaw::at(child, format!("no such element{}", self.expected()))),
            }
        }
        if let Some((order, rule)) = extension_rule.filter(|_| !extension.children.is_empty()) {
            children.push((order, rule.tidy(&extension)?));
        }
        children.sort_by_key(|(order, _)| *order);
        for (order, rule) in self.children.iter().enumerate() {
            let mut found = children.iter().filter(|(of, _)| *of == order);
            match (rule.occurs, found.next(), found.next()) {
                (Occurs::Once, None, _) => {
                    return Err(Flaw::at(element, format!("it needs <{}>", rule.name)));
                }
                (Occurs::Once | Occurs::Optional, _, Some((_, second))) => {
                    return Err(Flaw::at(second, "it may be given only once"));
                }
                _ => {}
            }
        }
        Ok(children.into_iter().map(|(_, child)| child).collect())
    }

    fn rule_for(&self, name: &str) -> Option<(usize, &Self)> {
        self.children.iter().enumerate().find(|(_, rule)| rule.name == name)
    }

    /// Generated clients write an optional value that is not set as an empty element.
    fn is_unset(&self, element: &Element) -> bool {
        let is_empty = element.text.is_empty() && element.children.is_empty();
        is_empty && self.occurs == Occurs::Optional && self.text.is_some()
    }

    fn expected(&self) -> String {
        let names: Vec<&str> = self.children.iter().map(|rule| rule.name).collect();
        if names.is_empty() { String::new() } else { format!("; expected {}", names.join(", ")) }
    }
}

impl Type {
    fn tidy(self, text: &str) -> Result<String, InvalidValue> {
        let text = text.trim();
        let refuse = |kind: &str| InvalidValue::new(text, format!("is not {kind}"));
        match (self, text.to_ascii_lowercase().as_str()) {
            (Self::Text, _) => Ok(text.into()),
            (Self::Boolean, "true" | "1") => Ok("true".into()),
            (Self::Boolean, "false" | "0") => Ok("false".into()),
            (Self::Boolean, _) => Err(refuse("true or false")),
            (Self::Integer, _) => text
                .parse::<i64>()
                .map(|number| number.to_string())
                .map_err(|_| refuse("a whole number")),
        }
    }
}

fn is_foreign(child: &Element, parent: &Element) -> bool {
    let namespace = &child.namespace;
    !(namespace.is_empty()
        || *namespace == parent.namespace
        || namespace.starts_with("urn:epcglobal:")
        || namespace.starts_with("urn:stockmesh:"))
}

/// An extension point that holds nothing of the standard's or of ours.
fn is_empty_extension(element: &Element) -> bool {
    matches!(element.name.as_str(), "extension" | "baseExtension")
        && (element.children.iter())
            .all(|child| child.is_nil() || is_foreign(child, element) || is_empty_extension(child))
}

/// Writes the attributes and children of a tidy element. `sm` must be our namespace's prefix.
pub(crate) fn write_content(xml: &mut Writer, element: &Element) {
    for (name, value) in element.plain_attributes() {
        xml.attribute(name, value);
    }
    xml.text(&element.text);
    for child in &element.children {
        let prefix = if child.namespace == EXTENSION_NAMESPACE { "sm:" } else { "" };
        xml.element(&format!("{prefix}{}", child.name), |xml| write_content(xml, child));
    }
}

/// The elements that a path of names leads to, each but the last taken at its first match.
pub(crate) fn find<'a>(
    element: &'a Element,
    path: &'a [&str],
) -> impl Iterator<Item = &'a Element> {
    let (last, parents) = path.split_last().unwrap_or((&"", &[]));
    let parent = parents.iter().try_fold(element, |element, name| element.child(name));
    parent.into_iter().flat_map(|parent| &parent.children).filter(move |child| child.name == *last)
}

/// The text of a child, or nothing.
pub(crate) fn child_text<'a>(element: &'a Element, name: &str) -> &'a str {
    element.child(name).map_or("", |child| &child.text)
}

pub(crate) fn flag(element: &Element, attribute: &str) -> bool {
    element.attribute(attribute) == Some("true")
}
