//! Finds the header among a table's first rows, and arranges the other rows by it.

use std::{ops::ControlFlow, sync::Arc};

use values::InvalidValue;

use crate::{Cell, Column, Heading, Matcher, Summary, TableError, notes::Notes};

/// Title rows beyond this many hide the header.
pub(crate) const HEADER_SEARCH_ROWS: usize = 100;
pub(crate) const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// A row of data.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    /// The line that an editor shows, or the row that a spreadsheet does.
    pub line: u64,
    /// One for each of the layout's columns, `None` where the table lacks it; or why the row is bad.
    pub cells: Result<Vec<Option<Cell>>, InvalidValue>,
}

/// Receives each row, and says whether to go on.
pub type RowSink<'a> = &'a mut dyn FnMut(Row) -> ControlFlow<()>;

/// A row with its cells in the file's order.
pub(crate) struct RawRow {
    pub line: u64,
    pub cells: Result<Vec<Cell>, InvalidValue>,
}

impl RawRow {
    fn cells(&self) -> &[Cell] {
        self.cells.as_deref().unwrap_or_default()
    }

    fn has_key(&self, matcher: &Matcher<'_>) -> bool {
        self.cells().iter().any(|cell| matcher.is_key(&cell.text))
    }

    /// Whether it is unreadable, or has a key within a cell, as a row with another separator does.
    fn may_hide_key(&self, matcher: &Matcher<'_>) -> bool {
        let parts = self.cells().iter().flat_map(|cell| cell.text.split(SEPARATORS));
        let mut texts = parts.flat_map(|part| part.split_whitespace().chain([part]));
        self.cells.is_err() || texts.any(|text| matcher.is_key(text.trim_matches(['"', '\'', ' '])))
    }

    fn filled(&self) -> usize {
        self.cells().iter().filter(|cell| !cell.is_empty()).count()
    }

    fn is_blank_or_comment(&self) -> bool {
        let mut filled = self.cells().iter().filter(|cell| !cell.is_empty());
        let is_comment = |cell: &Cell| cell.text.starts_with("# ") || cell.text.starts_with("//");
        self.cells.is_ok() && filled.next().is_none_or(is_comment) && filled.next().is_none()
    }
}

struct Frame {
    header: Vec<Arc<Heading>>,
    /// The header's line, or 0 for a bare list of keys.
    line: u64,
    /// For each column, where the header has it.
    positions: Vec<Option<usize>>,
    /// Where else a row may have its key, as in a file with both `UPC` and `EAN`.
    other_keys: Vec<usize>,
    /// The places with no heading, in which no row has had anything yet.
    blank: Vec<usize>,
}

pub(crate) fn read(
    rows: impl Iterator<Item = Result<RawRow, TableError>>,
    matcher: &Matcher<'_>,
    sink: RowSink<'_>,
) -> Result<Summary, TableError> {
    let mut rows = rows.filter(|row| !row.as_ref().is_ok_and(RawRow::is_blank_or_comment));
    let first: Vec<RawRow> = rows.by_ref().take(HEADER_SEARCH_ROWS).collect::<Result<_, _>>()?;
    if first.is_empty() {
        return Ok(Summary::default());
    }
    let mut notes = Notes::default();
    let mut frame = Frame::find(&first, matcher, &mut notes)?;
    let columns = frame.columns(matcher);
    for row in first.into_iter().map(Ok).chain(rows) {
        let row = row?;
        let line = row.line;
        let cells = match row {
            _ if line < frame.line && row.has_key(matcher) => {
                Err(format!("the row stands above the header, which is at line {}", frame.line)
                    .into())
            }
            _ if line < frame.line && row.may_hide_key(matcher) => {
                notes.skipped.add(line.to_string());
                continue;
            }
            _ if line <= frame.line => continue,
            // Files that were joined together repeat their header, perhaps in another order.
            _ if frame.line > 0 && frame.is_header(&row, matcher) => {
                frame = Frame::headed(&row, matcher, &mut notes)?;
                continue;
            }
            RawRow { cells, .. } => cells.and_then(|it| frame.arrange(it, matcher, &mut notes)),
        };
        if sink(Row { line, cells }).is_break() {
            break;
        }
    }
    Ok(Summary { warnings: notes.warnings(), columns })
}

impl Frame {
    fn find(rows: &[RawRow], matcher: &Matcher<'_>, notes: &mut Notes) -> Result<Self, TableError> {
        let scored = rows.iter().rev().map(|row| (matcher.header_score(row.cells()), row));
        if let Some((1.., row)) = scored.max_by_key(|(score, _)| *score) {
            return Self::headed(row, matcher, notes);
        }
        if !matcher.takes_bare_keys() || rows.iter().all(|row| row.filled() > 1) {
            return Err(matcher.no_header());
        }
        let key_in = |row: &RawRow| row.cells().iter().position(|it| matcher.is_key(&it.text));
        let key = rows.iter().find_map(key_in).unwrap_or(0);
        let mut positions = vec![None; matcher.layout.columns.len()];
        positions[0] = Some(key);
        let (header, blank) = (vec![Arc::default(); key + 1], (0..key).collect());
        Ok(Self { header, line: 0, positions, other_keys: Vec::new(), blank })
    }

    fn headed(row: &RawRow, matcher: &Matcher<'_>, notes: &mut Notes) -> Result<Self, TableError> {
        let width = row.cells().iter().rposition(|it| !it.is_empty()).map_or(0, |at| at + 1);
        let header = Vec::from_iter(row.cells()[..width].iter().map(|it| Heading::new(&it.text)));
        let places = matcher.places(&header, row.line)?;
        let positions = Vec::from_iter(places.iter().map(|all| Some(all.first()?.1)));
        let others = places.iter().take(1).flatten().skip(1).filter(|(fit, _)| !fit.is_guess);
        let (other_keys, mut blank) = (Vec::from_iter(others.map(|(_, at)| *at)), Vec::new());
        let is_used = |at: usize| positions.contains(&Some(at)) || other_keys.contains(&at);
        for (places, Column { name, .. }) in places.iter().zip(matcher.layout.columns) {
            let unsure = places.iter().filter(|(fit, _)| fit.is_guess || fit.is_doubtful);
            for (_, at) in unsure.filter(|(_, at)| is_used(*at)) {
                notes.guesses.add(format!("'{:.40}' was read as {name}", header[*at].text));
            }
        }
        for (at, heading) in header.iter().enumerate().filter(|(at, _)| !is_used(*at)) {
            if heading.text.is_empty() {
                blank.push(at);
            } else if let Some(index) = matcher.withheld_from(heading)
                && positions[index].is_none()
            {
                let name = matcher.layout.columns[index].name;
                notes.withheld.add(format!("'{:.40}' was not read as {name}", heading.text));
            } else {
                notes.unused.add(format!("'{:.40}'", heading.text));
            }
        }
        let header = header.into_iter().map(Arc::new).collect();
        Ok(Self { header, line: row.line, positions, other_keys, blank })
    }

    fn columns(&self, matcher: &Matcher<'_>) -> Vec<(String, Option<&'static str>)> {
        let mut columns = Vec::new();
        for (at, heading) in self.header.iter().enumerate().filter(|(_, it)| !it.text.is_empty()) {
            let named = (matcher.layout.columns.iter().zip(&self.positions).enumerate()).filter(
                |(index, (_, own))| {
                    **own == Some(at) || *index == 0 && self.other_keys.contains(&at)
                },
            );
            let mut names = Vec::from_iter(named.map(|(_, (column, _))| Some(column.name)));
            names.resize(names.len().max(1), None);
            columns.extend(names.into_iter().map(|name| (heading.text.clone(), name)));
        }
        columns
    }

    fn is_header(&self, row: &RawRow, matcher: &Matcher<'_>) -> bool {
        // Looking first at the key's place spares nearly all rows the search for headings.
        let key = self.positions[0].and_then(|at| Some((row.cells().get(at)?, &self.header[at])));
        key.is_some_and(|(key, heading)| {
            // One known word is not enough in a row that may be about a "Barcode".
            let needed = if key.text == heading.text { 1 } else { row.filled().min(2) };
            key.text.starts_with(|c: char| c.is_alphabetic() || c == '*')
                && !matcher.is_key(&key.text)
                && matcher.header_score(row.cells()) >= needed.max(matcher.layout.required)
        })
    }

    /// A row that ends early lacks the later columns, which is not the same as having them empty.
    fn arrange(
        &mut self,
        mut cells: Vec<Cell>,
        matcher: &Matcher<'_>,
        notes: &mut Notes,
    ) -> Result<Vec<Option<Cell>>, InvalidValue> {
        let found = cells.iter().rposition(|it| !it.is_empty()).map_or(0, |at| at + 1);
        if found > self.header.len() {
            return Err(format!(
                "the row has {found} cells, and the header {}; \
                 a cell that holds the separator needs quotes",
                self.header.len()
            )
            .into());
        }
        let is_filled = |at: usize| cells.get(at).is_some_and(|cell| !cell.is_empty());
        let within = self.blank.partition_point(|at| *at < found);
        for at in self.blank.extract_if(..within, |at| is_filled(*at)) {
            notes.unused.add(format!("column {} (it has no heading)", at + 1));
        }
        let is_key = |at: &usize| cells.get(*at).is_some_and(|it| matcher.is_key(&it.text));
        let key = self.positions[0].filter(|at| is_filled(*at));
        let key =
            key.or_else(|| self.other_keys.iter().copied().find(is_key)).or(self.positions[0]);
        for at in self.other_keys.iter().filter(|at| Some(**at) != key && is_filled(**at)) {
            notes
                .unused
                .add(format!("'{:.40}' (in rows that have two codes)", self.header[*at].text));
        }
        let take = |(index, at): (usize, Option<usize>)| {
            let cell = cells.get_mut(at?)?;
            let is_needed_again = self.positions[index + 1..].contains(&at);
            let cell = if is_needed_again { cell.clone() } else { std::mem::take(cell) };
            Some(Cell { heading: Some(self.header[at?].clone()), ..cell })
        };
        Ok([key]
            .into_iter()
            .chain(self.positions[1..].iter().copied())
            .enumerate()
            .map(take)
            .collect())
    }
}
