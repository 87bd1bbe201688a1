//! An Alien reader's tag list: each tag is a line `Tag:3034 257B …, Disc:…, Last:…, Count:4, Ant:0`.

use std::io::Read;

use tables::{Line, Lines};

use super::{Fields, RecordSink, ascii_lines};
use crate::record::{Origin, Value};

const NO_TAGS: &str = "(No Tags)";

pub(super) fn is_list(start: &[u8]) -> bool {
    ascii_lines(start).iter().any(|line| {
        let tag = line.strip_prefix("Tag:").and_then(|rest| rest.split(',').next());
        line == NO_TAGS || tag.is_some_and(crate::sightings::is_epc)
    })
}

pub(super) fn read(
    lines: Lines<impl Read>,
    fields: &mut Fields<'_>,
    sink: RecordSink<'_>,
) -> std::io::Result<()> {
    for line in lines {
        let Line { number, text } = line?;
        let record = match text.as_deref().map(|it| it.trim_matches([' ', '\t', '\0'])) {
            // A notification has the reader's own details around the list, after `#`.
            Ok(text) if text.is_empty() || text == NO_TAGS || text.starts_with('#') => continue,
            Ok(text) if text.starts_with("Tag:") => {
                let mut record = fields.record();
                for part in text.split(',').filter(|part| !part.trim().is_empty()) {
                    let (label, value) = part.trim().split_once(':').unwrap_or((part, ""));
                    let column = match label {
                        "Tag" => "epc",
                        "Last" => "at",
                        "Ant" => "antenna",
                        other => other,
                    };
                    fields.set(&mut record, column, Value::new(value.trim(), Origin::Table));
                }
                Ok(record)
            }
            Ok(_) => Err("the line does not start with Tag:, as those of a tag list do".into()),
            Err(cause) => Err(cause.clone()),
        };
        if sink(number, record).is_break() {
            break;
        }
    }
    Ok(())
}
