//! CSV and its relatives. The splitting is our own because a CSV library lets one unclosed quote
//! swallow every row after it, and here that costs only its own row.

use std::{collections::VecDeque, io::Read};

use crate::{
    Cell, Line, Lines, Matcher, RowSink, Summary, TableError,
    frame::{self, HEADER_SEARCH_ROWS, RawRow, SEPARATORS},
};

/// No usable line has it, so it leaves each line as one cell.
const NO_SEPARATOR: char = '\u{fffd}';
/// A shop's export has each product's description in HTML.
const MAX_LINES_IN_ROW: usize = 2000;
const MAX_ROW_BYTES: usize = 1 << 20;
const MAX_CELLS_IN_ROW: usize = 4096;

/// Why a text is not a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Unsplit {
    /// It ends inside a quoted cell.
    Open,
    /// A quote from an earlier line closes in the middle of a cell.
    Broken,
    TooWide,
}

pub(crate) fn read(
    mut lines: Lines<impl Read>,
    matcher: &Matcher<'_>,
    sink: RowSink<'_>,
) -> Result<Summary, TableError> {
    let mut ahead = VecDeque::new();
    while ahead.len() < HEADER_SEARCH_ROWS
        && let Some(line) = lines.next().transpose()?
    {
        if !ahead.is_empty() || !line.text.as_ref().is_ok_and(|text| text.trim().is_empty()) {
            ahead.push_back(line);
        }
    }
    // Excel's hint. The header tells the separator just as well.
    ahead.pop_front_if(|line| {
        line.text
            .as_ref()
            .is_ok_and(|text| text.trim_matches('"').to_lowercase().starts_with("sep="))
    });
    let texts: Vec<&str> = ahead.iter().filter_map(|line| line.text.as_deref().ok()).collect();
    let separator = separator(&texts, matcher)?;
    let (header_separator, separator) = (separator, row_separator(&texts, separator, matcher));
    let is_key = matcher.layout.is_key;
    let mut rows = Rows { lines, ahead, header_separator, separator, is_key, searched_to: 0 };
    frame::read(std::iter::from_fn(|| rows.next_row().transpose()), matcher, sink)
}

/// The separator under which one of the lines is the best header.
fn separator(lines: &[&str], matcher: &Matcher<'_>) -> Result<char, TableError> {
    let splits = || {
        let pairs =
            SEPARATORS.into_iter().rev().flat_map(|at| lines.iter().map(move |it| (at, it)));
        pairs.filter_map(|(separator, line)| Some((separator, split(line, separator).ok()?)))
    };
    let best = splits()
        .map(|(separator, cells)| (matcher.header_score(&cells), cells.len(), separator))
        .filter(|(score, ..)| *score > 0)
        .max_by_key(|(score, width, _)| (*score, *width));
    if let Some((_, width, separator)) = best {
        return Ok(if width > 1 { separator } else { NO_SEPARATOR });
    }
    let filled = |cells: &[Cell]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let bare_key = splits()
        .filter(|(_, cells)| filled(cells) == 1 && matcher.is_key(&cells[0].text))
        .max_by_key(|(_, cells)| cells.len());
    match bare_key {
        Some((separator, cells)) if cells.len() > 1 => Ok(separator),
        None if splits().any(|(_, cells)| filled(&cells) > 1) => Err(matcher.no_header()),
        _ => Ok(NO_SEPARATOR),
    }
}

/// Impinj's ItemTest writes its header as a comment with commas, whatever its rows have.
fn row_separator(lines: &[&str], header: char, matcher: &Matcher<'_>) -> char {
    let (comments, rows): (Vec<&str>, Vec<&str>) =
        lines.iter().partition(|line| line.starts_with("//"));
    let finds_keys = |separator: &char| {
        let mut cells = rows.iter().filter_map(|row| split(row, *separator).ok()).flatten();
        cells.any(|cell| matcher.is_key(&cell.text))
    };
    let is_comment = comments
        .iter()
        .filter_map(|it| split(it, header).ok())
        .any(|it| matcher.header_score(&it) > 0);
    [header].into_iter().chain(SEPARATORS).find(|it| is_comment && finds_keys(it)).unwrap_or(header)
}

struct Rows<R> {
    lines: Lines<R>,
    ahead: VecDeque<Line>,
    header_separator: char,
    separator: char,
    is_key: fn(&str) -> bool,
    /// No quote that is open at the end of an earlier line is closed in time.
    searched_to: u64,
}

impl<R: Read> Rows<R> {
    fn next_row(&mut self) -> Result<Option<RawRow>, TableError> {
        self.peek(0)?;
        let Some(Line { number: line, text }) = self.ahead.pop_front() else {
            return Ok(None);
        };
        let cells = match text {
            Ok(text) => self.cells(line, text)?.map_err(|cause| match cause {
                Unsplit::TooWide => {
                    format!("the row has more than {MAX_CELLS_IN_ROW} cells").into()
                }
                _ => "a quote opens here and is never closed".into(),
            }),
            Err(cause) => Err(cause),
        };
        Ok(Some(RawRow { line, cells }))
    }

    /// Splits a line, and takes in those after it if a quoted cell goes on there.
    fn cells(
        &mut self,
        line: u64,
        mut text: String,
    ) -> Result<Result<Vec<Cell>, Unsplit>, TableError> {
        let separator = if text.starts_with("//") { self.header_separator } else { self.separator };
        let alone = split(&text, separator);
        if alone != Err(Unsplit::Open) || line < self.searched_to {
            return Ok(alone);
        }
        let (separator, is_key) = (self.separator, self.is_key);
        for extra in 0..MAX_LINES_IN_ROW {
            let Some(Line { text: Ok(next), number }) = self.peek(extra)? else { break };
            // A key before any quote shows a row of its own, and that the open quote was a slip.
            let unquoted = next.split('"').next().unwrap_or_default();
            if text.len() > MAX_ROW_BYTES || unquoted.split(separator).any(|it| is_key(it.trim())) {
                break;
            }
            text.extend(["\n", next]);
            let end = split(&format!("\"\n{next}"), separator);
            self.searched_to = *number;
            match end {
                Ok(_) => {
                    self.ahead.drain(..=extra);
                    return Ok(split(&text, separator));
                }
                Err(Unsplit::Open) => {}
                Err(_) => break,
            }
        }
        Ok(alone)
    }

    fn peek(&mut self, index: usize) -> Result<Option<&Line>, TableError> {
        while self.ahead.len() <= index
            && let Some(line) = self.lines.next().transpose()?
        {
            self.ahead.push_back(line);
        }
        Ok(self.ahead.get(index))
    }
}

fn split(mut rest: &str, separator: char) -> Result<Vec<Cell>, Unsplit> {
    let mut cells = Vec::new();
    while cells.len() < MAX_CELLS_IN_ROW {
        let quoted = rest.trim_start_matches([' ', '\u{feff}']).strip_prefix('"');
        let (cell, after) = match quoted.map(unquote) {
            Some(None) => return Err(Unsplit::Open),
            Some(Some((text, after))) if after.is_empty() || after.starts_with(separator) => {
                (Cell::from_text(&text), after.strip_prefix(separator))
            }
            Some(Some((text, _))) if text.contains('\n') => return Err(Unsplit::Broken),
            // Quotes that do not enclose the cell are part of it, as in `"Deluxe" chair`.
            _ => {
                let (text, after) = rest.split_once(separator).unzip();
                (Cell::from_text(text.unwrap_or(rest)), after)
            }
        };
        cells.push(cell);
        let Some(after) = after else { return Ok(cells) };
        rest = after;
    }
    // A sheet that was formatted to its edge is saved with thousands of empty cells.
    rest.chars().all(|it| it == separator).then_some(cells).ok_or(Unsplit::TooWide)
}

/// The text up to the closing quote, and what follows that.
fn unquote(mut rest: &str) -> Option<(String, &str)> {
    let mut text = String::new();
    loop {
        let (part, after) = rest.split_once('"')?;
        text.push_str(part);
        match after.strip_prefix('"') {
            Some(after) => rest = after,
            None => return Some((text, after.trim_start_matches(' '))),
        }
        text.push('"');
    }
}
