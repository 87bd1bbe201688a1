use std::fmt::Display;

/// Writes an indented UTF-8 document. Names are the caller's own; values may be anyone's.
#[derive(Debug)]
pub struct Writer {
    output: String,
    depth: usize,
    /// Whether the last start tag still lacks its `>`.
    is_in_tag: bool,
}

impl Writer {
    /// Writes a whole document, with its declaration.
    pub fn document(write: impl FnOnce(&mut Self)) -> String {
        let output = r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned();
        let mut writer = Self { output, depth: 0, is_in_tag: false };
        write(&mut writer);
        writer.output + "\n"
    }

    /// Writes an element's attributes and content, for [`Self::splice`] to put into any element.
    pub fn fragment(write: impl FnOnce(&mut Self)) -> String {
        let mut writer = Self { output: String::new(), depth: 1, is_in_tag: true };
        write(&mut writer);
        writer.end_start_tag();
        writer.output
    }

    /// Fills the open element with what [`Self::fragment`] gave.
    pub fn splice(&mut self, fragment: &str) {
        debug_assert!(self.is_in_tag, "a fragment must come before any content");
        self.output.push_str(fragment);
        self.is_in_tag = false;
    }

    /// Writes an element. `content` writes its attributes, and then its text or its children.
    pub fn element(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.end_start_tag();
        self.new_line();
        self.output.extend(["<", name]);
        self.is_in_tag = true;
        self.depth += 1;
        content(self);
        self.depth -= 1;
        if std::mem::take(&mut self.is_in_tag) {
            return self.output.push_str("/>");
        }
        // Text has its `>` escaped, so this is the end of a child.
        if self.output.ends_with('>') {
            self.new_line();
        }
        self.output.extend(["</", name, ">"]);
    }

    pub fn leaf(&mut self, name: &str, text: impl Display) {
        self.element(name, |writer| writer.text(text));
    }

    pub fn attribute(&mut self, name: &str, value: impl Display) {
        debug_assert!(self.is_in_tag, "an attribute must come before any content");
        self.output.extend([" ", name, "=\""]);
        escape(&mut self.output, &value.to_string(), &[]);
        self.output.push('"');
    }

    pub fn text(&mut self, text: impl Display) {
        let text = text.to_string();
        if !text.is_empty() {
            self.end_start_tag();
            escape(&mut self.output, &text, &[]);
        }
    }

    fn end_start_tag(&mut self) {
        if std::mem::take(&mut self.is_in_tag) {
            self.output.push('>');
        }
    }

    fn new_line(&mut self) {
        self.output.push('\n');
        self.output.extend(std::iter::repeat_n(' ', 2 * self.depth));
    }
}

/// Appends text so that it stays text, also in an attribute's value unless some of that is `spared`.
pub fn escape(output: &mut String, text: &str, spared: &[char]) {
    for character in text.chars() {
        if spared.contains(&character) {
            output.push(character);
            continue;
        }
        output.push_str(match character {
            '<' => "&lt;",
            '>' => "&gt;",
            '&' => "&amp;",
            '"' => "&quot;",
            '\t' => "&#9;",
            '\n' => "&#10;",
            '\r' => "&#13;",
            // XML 1.0 cannot hold these, even as references.
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => "\u{fffd}",
            _ => {
                output.push(character);
                continue;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let text = "</a> & \"]]>\"\r\n\tx";
        let document = Writer::document(|xml| {
            xml.element("a", |xml| {
                xml.attribute("k", text);
                xml.leaf("b", text);
            });
        });
        let root = crate::parse(document.as_bytes()).unwrap();
        assert_eq!((root.attribute("k"), &*root.children[0].text), (Some(text), text));
    }
}
