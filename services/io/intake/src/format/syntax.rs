//! The formats in which each row names its own fields.

use std::{
    io::{Read, Seek},
    ops::ControlFlow,
};

use tables::{Charset, Lines, Text};

use super::{
    alien,
    fields::{Fields, READERS_ROUTE, RecordSink, Shape},
    json, markup, tsl,
};
use crate::IntakeError;

#[derive(Clone, Copy)]
pub(super) enum Syntax {
    Json,
    Ndjson,
    Xml,
    Tsl,
    Alien,
}

impl Syntax {
    /// Gives the warnings.
    pub fn read(
        self,
        input: impl Read + Seek,
        charset: Option<Charset>,
        shape: Shape<'_>,
        sink: RecordSink<'_>,
    ) -> Result<Vec<String>, IntakeError> {
        let (mut fields, mut warnings) = (Fields::new(shape), Vec::new());
        match self {
            Self::Tsl => tsl::read(Lines::new(Text::open(input, charset)?), &mut fields, sink)?,
            Self::Alien => alien::read(Lines::new(Text::open(input, charset)?), &mut fields, sink)?,
            Self::Xml => warnings.extend(markup::read_list(&all(input)?, &mut fields, sink)?),
            Self::Json => {
                let text = Text::open(input, charset)?;
                warnings.extend(text.warning());
                json::read_list(&std::io::read_to_string(text)?, &mut fields, sink)?;
            }
            Self::Ndjson => {
                let text = Text::open(input, charset)?;
                warnings.extend(text.warning());
                json::read_lines(Lines::new(text), &mut fields, sink)?;
            }
        }
        let unknown = fields.unknown.list();
        warnings.extend(unknown.map(|all| format!("these fields were not used: {all}")));
        warnings.extend(fields.has_readers_event.then(|| READERS_ROUTE.into()));
        Ok(warnings)
    }

    /// Refuses a mapping to a field that no row has. It looks ahead, since `import` stores rows as
    /// they are handed on.
    pub fn check_mapping(
        self,
        input: impl Read + Seek,
        charset: Option<Charset>,
        shape: Shape<'_>,
    ) -> Result<(), IntakeError> {
        let (mut unseen, mut has_rows) = (Vec::from_iter(shape.mapping.given()), false);
        self.read(input, charset, shape, &mut |_, record| {
            if let Ok(record) = record {
                has_rows = true;
                unseen.retain(|(column, _)| !record.has(column));
            }
            if unseen.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        match unseen.first().filter(|_| has_rows) {
            Some((_, field)) => Err(IntakeError::Unreadable(format!(
                "no row has the field '{:.40}', which `columns` names",
                field.text
            ))),
            None => Ok(()),
        }
    }
}

fn all(mut input: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    Ok(bytes)
}
