const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// An element, with namespaces resolved. No namespace is the empty string.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Element {
    pub namespace: String,
    pub name: String,
    pub attributes: Vec<Attribute>,
    pub children: Vec<Element>,
    /// All of its own text, without the space around it.
    pub text: String,
    /// Where its start tag is, from 1.
    pub line: u64,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Attribute {
    pub namespace: String,
    pub name: String,
    pub value: String,
}

impl Element {
    /// An attribute that has no namespace.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.plain_attributes().find(|(found, _)| *found == name).map(|(_, value)| value)
    }

    /// The names and values of the attributes that have no namespace.
    pub fn plain_attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        let plain = self.attributes.iter().filter(|attribute| attribute.namespace.is_empty());
        plain.map(|attribute| (attribute.name.as_str(), attribute.value.as_str()))
    }

    /// The first child of that name, in any namespace.
    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Whether `xsi:nil` says that it has no value.
    pub fn is_nil(&self) -> bool {
        self.attributes.iter().any(|Attribute { namespace, name, value }| {
            namespace == SCHEMA_INSTANCE && name == "nil" && matches!(value.trim(), "true" | "1")
        })
    }
}
