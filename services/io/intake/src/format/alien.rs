//! An Alien reader's tag list: each tag is a line `Tag:3034 257B …, Disc:…, Last:…, Count:4, Ant:0`.

use std::io::Read;

use tables::{Line, Lines};

use super::{
    fields::{Fields, RecordSink},
    sniff::ascii_lines,
};
use crate::{
    record::{Origin, Value},
    sightings::is_epc,
};

const NO_TAGS: &str = "(No Tags)";

pub(super) fn is_list(start: &[u8]) -> bool {
    ascii_lines(start).iter().any(|line| line == NO_TAGS || tag(line).is_some_and(is_epc))
}

/// A line's labels and values, also once a spreadsheet has saved it.
fn parts(line: &str) -> impl Iterator<Item = (&str, &str)> {
    let parts = line.split([',', ';', '\t']).map(|part| part.trim_matches([' ', '"', '\0']));
    parts.filter(|part| !part.is_empty()).map(|part| part.split_once(':').unwrap_or((part, "")))
}

fn tag(line: &str) -> Option<&str> {
    parts(line).find(|(label, _)| label.eq_ignore_ascii_case("tag")).map(|(_, value)| value)
}

pub(super) fn read(
    lines: Lines<impl Read>,
    fields: &mut Fields<'_>,
    sink: RecordSink<'_>,
) -> std::io::Result<()> {
    for line in lines {
        let Line { number, text } = line?;
        let record = match text.as_deref() {
            // A notification has the reader's own details around the list, after `#`.
            Ok(text) if parts(text).all(|(it, _)| it == NO_TAGS) || text.starts_with('#') => {
                continue;
            }
            Ok(text) if tag(text).is_some() => {
                let mut record = fields.record();
                for (label, value) in parts(text) {
                    let column = match &*label.to_ascii_lowercase() {
                        "tag" => "epc",
                        "last" => "at",
                        "ant" => "antenna",
                        "rssi" => "rssi",
                        _ => label,
                    };
                    fields.set(&mut record, column, Value::new(value.trim(), Origin::Table));
                }
                Ok(record)
            }
            Ok(_) => Err("the line has no Tag:, as those of a tag list do".into()),
            Err(cause) => Err(cause.clone()),
        };
        if sink(number, record).is_break() {
            break;
        }
    }
    Ok(())
}
