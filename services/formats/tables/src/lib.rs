//! Reads tables as people save them: delimited text in any usual encoding, xlsx and xls.
//!
//! It finds the header, and hands on each row's cells in the order of the caller's columns, with
//! the line that an editor shows. What the cells mean is left to the caller.

mod cell;
mod delimited;
mod error;
mod frame;
mod heading;
mod layout;
mod lines;
mod mapping;
mod matcher;
mod notes;
mod spreadsheet;
mod summary;
mod text;

use std::io::{Read, Seek};

pub use cell::{Cell, Held};
pub use error::TableError;
pub use frame::{Row, RowSink};
pub use heading::{Heading, Judge, Qualifier};
pub use layout::{Column, Layout};
pub use lines::{Line, Lines};
pub use mapping::Mapping;
use matcher::Matcher;
pub use summary::{Names, Summary};
pub use text::{Charset, Text, first_bytes};

/// Whether a file is a workbook, by its first bytes.
pub fn is_workbook(start: &[u8]) -> bool {
    spreadsheet::Kind::of(start).is_some()
}

/// Reads a table, and says how it did.
/// `charset` is for text that is neither marked nor UTF-8, and is guessed if it is not given.
pub fn read(
    mut input: impl Read + Seek,
    layout: &Layout,
    judge: Judge,
    mapping: &Mapping,
    charset: Option<Charset>,
    sink: RowSink<'_>,
) -> Result<Summary, TableError> {
    let matcher = Matcher::new(layout, judge, mapping)?;
    if let Some(kind) = spreadsheet::Kind::of(&first_bytes(&mut input)?) {
        return spreadsheet::read(input, kind, &matcher, sink);
    }
    let text = Text::open(input, charset)?;
    let guess = text.warning();
    let mut summary = delimited::read(Lines::new(text), &matcher, sink)?;
    summary.warnings.splice(..0, guess);
    Ok(summary)
}
