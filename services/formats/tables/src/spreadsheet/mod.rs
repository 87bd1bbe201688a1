//! Excel workbooks. The first visible sheet that has a header is read.

mod size;

use std::{
    io::{Read, Seek},
    panic::{AssertUnwindSafe, catch_unwind},
};

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};

use self::size::{MAX_UNPACKED_MIB, TOO_LARGE};
use crate::{
    Cell, Held, Matcher, RowSink, Summary, TableError,
    error::damaged,
    frame::{self, RawRow},
};

/// An xls file is read whole, with its empty cells.
const MAX_XLS_CELLS: usize = 4_000_000;
const MAX_COLUMNS: usize = 256;
const MAX_ROW_BYTES: usize = 1 << 20;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Kind {
    Xlsx,
    Xls,
}

impl Kind {
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [b'P', b'K', 3, 4, ..] => Some(Self::Xlsx),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => Some(Self::Xls),
            _ => None,
        }
    }
}

/// Row, column and value, counted from 0 and in reading order.
type Cells<'a> = Box<dyn Iterator<Item = Result<(u32, u32, Cell), TableError>> + 'a>;

/// What a sheet starts with. A cover sheet has nothing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
    Nothing,
    Keys,
    Header,
}

enum Workbook<R: Read + Seek> {
    Xlsx(Box<Xlsx<R>>),
    Xls(Box<Xls<R>>),
}

pub(crate) fn read(
    input: impl Read + Seek,
    kind: Kind,
    matcher: &Matcher<'_>,
    sink: RowSink<'_>,
) -> Result<Summary, TableError> {
    // The library trusts some of a damaged file's offsets.
    catch_unwind(AssertUnwindSafe(|| Workbook::open(input, kind)?.read(matcher, sink)))
        .unwrap_or_else(|_| Err(damaged("its structure is broken")))
}

impl<R: Read + Seek> Workbook<R> {
    fn open(mut input: R, kind: Kind) -> Result<Self, TableError> {
        Ok(match kind {
            Kind::Xlsx => {
                size::check_xlsx(&mut input)?;
                Self::Xlsx(Box::new(Xlsx::new(input).map_err(damaged)?))
            }
            Kind::Xls => {
                size::check_xls(&mut input)?;
                let mut options = XlsOptions::default();
                options.max_cells = MAX_XLS_CELLS;
                Self::Xls(Box::new(Xls::new_with_options(input, options).map_err(damaged)?))
            }
        })
    }

    fn read(&mut self, matcher: &Matcher<'_>, sink: RowSink<'_>) -> Result<Summary, TableError> {
        let mut filled = Vec::new();
        for name in self.visible_sheets() {
            if self.cells(&name)?.next().is_some() {
                filled.push((self.promise(&name, matcher)?, name));
            }
        }
        let Some((promise, name)) = filled.iter().rev().max_by_key(|(promise, _)| *promise) else {
            return Ok(Summary::default());
        };
        let mut is_cut = false;
        let cells = self.cells(name)?.inspect(|cell| {
            is_cut |= cell.as_ref().is_ok_and(|(_, column, _)| *column as usize >= MAX_COLUMNS);
        });
        let mut rows = rows(Box::new(cells)).peekable();
        let may_be_foreign = *promise != Promise::Header && matcher.takes_bare_keys();
        let heading = rows.next_if(|row| may_be_foreign && row.as_ref().is_ok_and(is_one_word));
        let mut summary = frame::read(rows, matcher, sink)?;
        let warnings = [
            heading
                .and_then(Result::ok)
                .map(|it| format!("row {} was taken for a heading", it.line)),
            (filled.len() > 1)
                .then(|| format!("of {} sheets, only '{name:.40}' was read", filled.len())),
            is_cut.then(|| format!("only the first {MAX_COLUMNS} columns were read")),
        ];
        summary.warnings.extend(warnings.into_iter().flatten());
        Ok(summary)
    }

    fn promise(&mut self, name: &str, matcher: &Matcher<'_>) -> Result<Promise, TableError> {
        let mut promise = Promise::Nothing;
        for row in rows(self.cells(name)?).take(frame::HEADER_SEARCH_ROWS) {
            let cells = row?.cells.unwrap_or_default();
            if matcher.header_score(&cells) >= matcher.layout.required {
                return Ok(Promise::Header);
            }
            if matcher.takes_bare_keys() && cells.iter().any(|cell| matcher.is_key(&cell.text)) {
                promise = Promise::Keys;
            }
        }
        Ok(promise)
    }

    fn visible_sheets(&self) -> Vec<String> {
        let sheets = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
        };
        (sheets.iter())
            .filter(|it| it.visible == SheetVisible::Visible && it.typ == SheetType::WorkSheet)
            .map(|sheet| sheet.name.clone())
            .collect()
    }

    fn cells(&mut self, sheet: &str) -> Result<Cells<'_>, TableError> {
        let cells: Cells<'_> = match self {
            Self::Xlsx(book) => {
                let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                let mut room = MAX_UNPACKED_MIB << 20;
                Box::new(std::iter::from_fn(move || {
                    let next = reader.next_cell_with_formula_metadata().map_err(damaged);
                    Some(next.transpose()?.and_then(|it| {
                        if let DataRef::SharedString(text) = it.value {
                            room = room.checked_sub(text.len() as u64).ok_or(TOO_LARGE)?;
                        }
                        let cell = match (it.value, it.formula) {
                            (DataRef::Empty, Some(_)) => {
                                Cell { held: Held::Formula, ..Cell::default() }
                            }
                            (value, _) => cell(value.into()),
                        };
                        Ok((it.pos.0, it.pos.1, cell))
                    }))
                }))
            }
            Self::Xls(book) => {
                let range = book.worksheet_range(sheet).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                let cells = (range.used_cells()).map(|(row, column, data)| {
                    Ok((top + row as u32, left + column as u32, cell(data.clone())))
                });
                Box::new(cells.collect::<Vec<_>>().into_iter())
            }
        };
        Ok(Box::new(cells.filter(|next| !next.as_ref().is_ok_and(|(.., cell)| cell.is_empty()))))
    }
}

fn rows(cells: Cells<'_>) -> impl Iterator<Item = Result<RawRow, TableError>> {
    let (mut cells, mut width) = (cells.peekable(), 0);
    std::iter::from_fn(move || {
        let number = match cells.peek()? {
            Ok((row, ..)) => *row,
            Err(_) => return cells.next()?.err().map(Err),
        };
        // A sheet does not store empty cells, and has no rows that were cut short.
        let (mut row, mut bytes) = (vec![Cell::default(); width], 0);
        while let Some(Ok((_, column, cell))) =
            cells.next_if(|cell| matches!(cell, Ok((row, ..)) if *row == number))
        {
            let column = column as usize;
            bytes += cell.text.len();
            if column < MAX_COLUMNS && bytes <= MAX_ROW_BYTES {
                row.resize(row.len().max(column + 1), Cell::default());
                row[column] = cell;
            }
        }
        width = row.len();
        let too_long = || format!("the row is longer than {} MiB", MAX_ROW_BYTES >> 20).into();
        let cells = (bytes <= MAX_ROW_BYTES).then_some(row).ok_or_else(too_long);
        Some(Ok(RawRow { line: u64::from(number) + 1, cells }))
    })
}

/// Handhelds head a column of keys in their owner's language. No key is without a digit.
fn is_one_word(row: &RawRow) -> bool {
    let cells = row.cells.as_deref().unwrap_or_default();
    matches!(cells, [only] if only.held == Held::Text && !only.text.contains(|c: char| c.is_ascii_digit()))
}

fn cell(data: Data) -> Cell {
    match data {
        Data::Float(number) => Cell::from_number(number),
        Data::Int(number) => Cell::from_number(number as f64),
        Data::DateTime(time) => match time.as_datetime() {
            Some(time) => Cell::from_text(&time.to_string()),
            None => Cell::from_number(time.as_f64()),
        },
        // Its row will be refused, so it is not worth a copy.
        Data::String(text) if text.len() > MAX_ROW_BYTES => Cell { text, ..Cell::default() },
        Data::String(text) => Cell::from_text(&text),
        other => Cell::from_text(&other.to_string()),
    }
}
