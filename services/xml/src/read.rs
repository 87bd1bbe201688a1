use crate::{Attribute, Element, Event, Tag, XmlError, read};

/// Reads a document's elements and their text.
pub fn parse(bytes: &[u8]) -> Result<Element, XmlError> {
    // The first to be open stands for the document.
    let (mut open, mut current) = (Vec::new(), Element::default());
    read(bytes, |event| match event {
        Event::Open(tag) => open.push(std::mem::replace(&mut current, element(tag))),
        Event::Close => {
            let mut element = std::mem::replace(&mut current, open.pop().unwrap_or_default());
            element.text = element.text.trim().into();
            element.children.shrink_to_fit();
            current.children.push(element);
        }
        Event::Text(text) => current.text.push_str(text),
        Event::Comment(_) | Event::Instruction { .. } => {}
    })?;
    Ok(current.children.pop().unwrap_or_default())
}

fn element(Tag { name, namespace, attributes, line }: Tag<'_>) -> Element {
    let local = |name: &str| name.split_once(':').map_or(name, |(_, local)| local).to_owned();
    let attributes = attributes.into_iter().filter_map(|it| {
        Some(Attribute {
            namespace: it.namespace?.into(),
            name: local(it.name),
            value: it.value.into(),
        })
    });
    let (namespace, attributes) = (namespace.into(), attributes.collect());
    Element { namespace, name: local(name), attributes, line, ..Element::default() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_text_and_lines_are_resolved() {
        let document =
            b"<?xml version='1.0' encoding='ISO-8859-1'?>\n<p:a xmlns:p='urn:p' k='&lt;'>\n\n\
            <b> caf\xE9 &amp; <![CDATA[<th]]>&#233; </b></p:a>";
        let root = parse(document).unwrap();
        assert_eq!((&*root.namespace, &*root.name, root.attribute("k")), ("urn:p", "a", Some("<")));
        assert_eq!((&*root.children[0].text, root.children[0].line), ("café & <thé", 4));
    }

    #[test]
    fn limits_and_damage_are_refused() {
        let nested = |depth| format!("{}{}", "<a>".repeat(depth), "</a>".repeat(depth));
        assert!(parse(nested(64).as_bytes()).is_ok());
        assert_eq!(parse(nested(65).as_bytes()), Err(XmlError::TooDeep));
        assert_eq!(parse(b"<!DOCTYPE a [<!ENTITY x 'y'>]><a>&x;</a>"), Err(XmlError::Doctype));
        for damaged in [
            "",
            "<a>",
            "<a></b>",
            "<a/><b/>",
            "<a>&x;</a>",
            "<p:a/>",
            "x<a/>",
            "<a b='&#1;'/>",
            "<a>&#1;</a>",
        ] {
            assert!(
                matches!(parse(damaged.as_bytes()), Err(XmlError::Malformed { .. })),
                "{damaged}"
            );
        }
    }
}
