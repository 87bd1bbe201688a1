//! The log of a TSL handheld: each tag is a line `EP: HEX` among commands and other responses.

use std::io::Read;

use tables::{Line, Lines};

use super::{
    fields::{Fields, RecordSink},
    sniff::ascii_lines,
};
use crate::{
    InputRecord,
    record::{Origin, Value},
};

pub(super) fn is_log(start: &[u8]) -> bool {
    ascii_lines(start).iter().any(|line| line.starts_with("EP:") || line.starts_with("CS: ."))
}

pub(super) fn read(
    lines: Lines<impl Read>,
    fields: &mut Fields<'_>,
    sink: RecordSink<'_>,
) -> std::io::Result<()> {
    // The lines after a tag's tell more of it, so it is handed on only when the next begins.
    let mut open: Option<(u64, InputRecord<'_>)> = None;
    for line in lines {
        let Line { number, text } = line?;
        let text = text.unwrap_or_else(|_| format!("line {number}"));
        let (label, value) = text.trim().split_once(':').unwrap_or((text.trim(), ""));
        let value = Value::new(value.trim().to_owned(), Origin::Document);
        if label == "EP"
            && let Some((number, record)) = open.replace((number, fields.record()))
            && sink(number, Ok(record)).is_break()
        {
            return Ok(());
        }
        match (label, &mut open) {
            // A command's echo, and its end.
            ("" | "CS" | "OK", _) => {}
            ("EP", Some((_, record))) => fields.set(record, "epc", value),
            ("RI", Some((_, record))) => fields.set(record, "rssi", value),
            ("TD", Some((_, record))) => fields.set(record, "tid", value),
            _ => fields.note(label),
        }
    }
    open.map(|(number, record)| sink(number, Ok(record)));
    Ok(())
}
