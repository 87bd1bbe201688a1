//! The formats that a body can have, each read into records.

mod alien;
mod fields;
mod json;
mod markup;
mod qualifier;
mod sniff;
mod syntax;
mod tsl;

use std::io::{Read, Seek};

use stock::InvalidValue;
use tables::{Cell, Charset, Held, Layout, Mapping, Row, Summary, Text, first_bytes};

pub(crate) use self::{fields::Shape, json::check_depth};
use self::{
    fields::{Fields, RecordSink},
    syntax::Syntax,
};
use crate::{
    InputRecord, IntakeError,
    record::{Field, Origin, Value},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Json,
    /// One JSON object a line.
    Ndjson,
    Xml,
    Table,
}

impl Format {
    /// The format that a media type such as `text/csv` declares, if it declares one.
    pub fn of_media_type(media_type: &str) -> Option<Self> {
        let subtype = media_type.split(';').next()?.rsplit(['/', '+']).next()?.trim();
        match subtype.to_ascii_lowercase().as_str() {
            "json" => Some(Self::Json),
            "x-ndjson" | "ndjson" | "jsonl" | "x-jsonlines" => Some(Self::Ndjson),
            "xml" => Some(Self::Xml),
            "csv" | "tab-separated-values" => Some(Self::Table),
            _ => None,
        }
    }

    pub(crate) fn of_content(start: &[u8], declared: Option<Self>) -> Self {
        // Byte-order marks, and the zeros of UTF-16.
        let is_padding =
            |byte: &&u8| byte.is_ascii_whitespace() || b"\0\xEF\xBB\xBF\xFE\xFF".contains(byte);
        let mut visible = start.iter().filter(|byte| !is_padding(byte));
        match (visible.next(), visible.next(), declared) {
            (Some(b'{'), _, Some(Self::Ndjson)) => Self::Ndjson,
            (Some(b'{'), Some(b'"' | b'}'), _) | (Some(b'['), Some(b'{' | b']' | b'['), _) => {
                Self::Json
            }
            (Some(b'<'), _, None) => Self::Xml,
            _ => declared.unwrap_or(Self::Table),
        }
    }
}

pub(crate) fn read_list(
    mut input: impl Read + Seek,
    declared: Option<Format>,
    charset: Option<Charset>,
    shape: Shape<'_>,
    sink: RecordSink<'_>,
) -> Result<Summary, IntakeError> {
    shape.mapping.check(shape.layout)?;
    let start = first_bytes(&mut input)?;
    let is_of_tags = shape.layout.columns.first().is_some_and(|key| key.name == "epc");
    let syntax = match Format::of_content(&start, declared) {
        Format::Table if is_of_tags && tsl::is_log(&start) => Syntax::Tsl,
        Format::Table if is_of_tags && alien::is_list(&start) => Syntax::Alien,
        Format::Table => {
            let Shape { layout, mapping, .. } = shape;
            let mut sink = |row: Row| sink(row.line, table_record(row, layout));
            return Ok(tables::read(input, layout, qualifier::judge, mapping, charset, &mut sink)?);
        }
        Format::Xml => Syntax::Xml,
        Format::Json if !json::starts_with_row(&start, shape) => Syntax::Json,
        Format::Json | Format::Ndjson => Syntax::Ndjson,
    };
    if shape.mapping.given().next().is_some() {
        syntax.check_mapping(&mut input, charset, shape)?;
        input.rewind()?;
    }
    let warnings = syntax.read(&mut input, charset, shape, sink)?;
    Ok(Summary { warnings, columns: Vec::new() })
}

/// Reads a body that describes one thing. A field that the layout lacks is an error here.
pub(crate) fn read_one<T>(
    body: &[u8],
    declared: Option<Format>,
    layout: &Layout,
    convert: impl FnOnce(&InputRecord<'_>) -> Result<T, InvalidValue>,
) -> Result<T, IntakeError> {
    let mapping = &Mapping::default();
    let mut fields = Fields::new(Shape { list: "", layout, synonyms: &[], mapping });
    let converted = if Format::of_content(body, declared) == Format::Xml {
        convert(&markup::read_one(body, &mut fields)?)
    } else {
        let text = std::io::read_to_string(Text::open(std::io::Cursor::new(body), None)?)?;
        let text = if text.trim().is_empty() { "{}" } else { &text };
        let record = json::read_one(text, &mut fields)?;
        convert(&record.map_err(|cause| IntakeError::Unreadable(cause.0))?)
    };
    if let Some(names) = fields.unknown.list() {
        let known: Vec<&str> = layout.columns.iter().map(|column| column.name).collect();
        let cause = format!("unknown field {names}; the fields are {}", known.join(", "));
        return Err(IntakeError::Invalid(cause));
    }
    converted.map_err(|cause| IntakeError::Invalid(cause.0))
}

fn table_record(row: Row, layout: &Layout) -> Result<InputRecord<'_>, InvalidValue> {
    let value = |cell: Option<Cell>| match cell {
        None => Value::Absent,
        Some(Cell { held: Held::Formula, .. }) => Value::Unfit(
            "a formula with no stored value; open the workbook in a spreadsheet, and save it",
        ),
        Some(cell) if cell.text.is_empty() => Value::Empty,
        Some(cell) if is_formula_error(&cell.text) => Value::Unfit("a spreadsheet's error value"),
        Some(Cell { text, held, heading }) => {
            let origin = if held == Held::Number { Origin::Number } else { Origin::Table };
            Value::Given(Field { text: text.into(), origin, heading })
        }
    };
    Ok(InputRecord {
        layout,
        values: row.cells?.into_iter().map(value).collect(),
        is_from_table: true,
    })
}

fn is_formula_error(text: &str) -> bool {
    matches!(text, "#N/A" | "#REF!" | "#VALUE!" | "#NAME?" | "#DIV/0!" | "#NUM!" | "#NULL!")
}
