use super::{Child, Element};

/// Writes an element just as it is, and declares the namespaces that it inherits.
pub(crate) fn write_element(out: &mut String, element: &Element, inherited: &[(&str, &str)]) {
    if element.is_document() {
        return write_children(out, element);
    }
    out.extend(["<", &element.name]);
    let own = || element.attributes.iter();
    for (prefix, uri) in inherited {
        if !own().any(|attribute| attribute.declared_prefix() == Some(prefix)) {
            out.extend([" xmlns", if prefix.is_empty() { "" } else { ":" }, prefix]);
            write_value(out, uri);
        }
    }
    for attribute in own() {
        out.extend([" ", &attribute.name]);
        write_value(out, &attribute.value);
    }
    if element.children.is_empty() {
        return out.push_str("/>");
    }
    out.push('>');
    write_children(out, element);
    out.extend(["</", &element.name, ">"]);
}

fn write_children(out: &mut String, element: &Element) {
    for child in &element.children {
        match child {
            Child::Element(child) => write_element(out, child, &[]),
            Child::Text(text) => xml::escape(out, text, &['"', '\t', '\n']),
            Child::Comment(text) => out.extend(["<!--", text, "-->"]),
            Child::Instruction(parts) => {
                let (target, data) = &**parts;
                out.extend(["<?", target, if data.is_empty() { "" } else { " " }, data, "?>"]);
            }
        }
    }
}

fn write_value(out: &mut String, value: &str) {
    out.push_str("=\"");
    xml::escape(out, value, &[]);
    out.push('"');
}

impl Element {
    pub fn to_xml(&self) -> String {
        let mut xml = String::new();
        write_element(&mut xml, self, &[]);
        xml
    }
}
