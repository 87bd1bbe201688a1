use crate::{Attribute, Element, Event, Tag, XmlError, read_within};

const MAX_TREE_BYTES: u64 = 512 << 20;

/// Reads a document's elements and their text.
pub fn parse(bytes: &[u8]) -> Result<Element, XmlError> {
    // The first to be open stands for the document.
    let (mut open, mut current) = (Vec::new(), Element::default());
    read_within(bytes, MAX_TREE_BYTES, |event| match event {
        Event::Open(tag) => {
            open.push(std::mem::replace(&mut current, element(tag)));
            weight(&current)
        }
        Event::Close => {
            let mut element = std::mem::replace(&mut current, open.pop().unwrap_or_default());
            element.text = element.text.trim().into();
            element.children.shrink_to_fit();
            current.children.push(element);
            0
        }
        Event::Text(text) => {
            current.text.push_str(text);
            text.len()
        }
        Event::Comment(_) | Event::Instruction { .. } => 0,
    })?;
    Ok(current.children.pop().unwrap_or_default())
}

/// The bytes that an element takes before it has any content.
fn weight(element: &Element) -> usize {
    let own = element.attributes.iter().flat_map(|it| [&it.namespace, &it.name, &it.value]);
    let texts = own.chain([&element.namespace, &element.name]);
    size_of::<Element>()
        + element.attributes.capacity() * size_of::<Attribute>()
        + texts.map(|text| text.len().next_multiple_of(16)).sum::<usize>()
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
    fn what_is_kept_is_counted_while_it_is_read() {
        let mut events = 0;
        let outcome =
            read_within(format!("<a>{}</a>", "<b/>".repeat(1000)).as_bytes(), 100, |_| {
                events += 1;
                10
            });
        assert_eq!((outcome, events), (Err(XmlError::TooHeavy(100)), 11));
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
