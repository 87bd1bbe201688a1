//! Refuses a workbook that is small as a file, and would be huge in memory.

use std::io::{BufRead, BufReader, Read, Seek};

use crate::{TableError, error::damaged};

/// Also for the text of all cells, which a workbook stores once however many cells have it.
pub(super) const MAX_UNPACKED_MIB: u64 = 512;
pub(super) const TOO_LARGE: TableError =
    TableError::TooLarge { what: "the spreadsheet unpacks to", mib: MAX_UNPACKED_MIB };
/// The parts that are kept in memory, at several times their size, by how their names end.
const MAX_PART_MIB: [(&str, u64); 4] =
    [("sharedstrings.xml", 128), ("styles.xml", 16), ("workbook.xml", 16), (".rels", 16)];

/// Many times the 32,767 characters that a spreadsheet allows a cell.
const MAX_TEXT_MIB: u64 = 4;

/// Types of records in an xls file (MS-XLS, 2.3).
const END: u16 = 0x000A;
const CONTINUE: u16 = 0x003C;
const SHEET: u16 = 0x0085;
const SHARED_TEXTS: u16 = 0x00FC;
const TEXT_CELL: u16 = 0x00FD;

/// Unpacks the archive once without keeping it, since the sizes that it declares may be false.
pub(super) fn check_xlsx(input: &mut (impl Read + Seek)) -> Result<(), TableError> {
    let mut archive = zip::ZipArchive::new(&mut *input).map_err(damaged)?;
    if archive.index_for_name("content.xml").is_some() {
        return Err(TableError::Unsupported("an OpenDocument file"));
    }
    if archive.index_for_name("[Content_Types].xml").is_none() {
        return Err(TableError::Unsupported("a zip archive"));
    }
    let mut room = MAX_UNPACKED_MIB << 20;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        room.checked_sub(part.size()).ok_or(TOO_LARGE)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let (size, longest) = measure(part.take(room + 1)).map_err(damaged)?;
        room = room.checked_sub(size).ok_or(TOO_LARGE)?;
        if name.ends_with(".xml") && longest > MAX_TEXT_MIB << 20 {
            return Err(TableError::TooLarge {
                what: "a text in the spreadsheet takes",
                mib: MAX_TEXT_MIB,
            });
        }
        if let Some((_, mib)) =
            MAX_PART_MIB.into_iter().find(|(end, mib)| name.ends_with(end) && size > mib << 20)
        {
            return Err(TableError::TooLarge {
                what: "the spreadsheet's texts or styles take",
                mib,
            });
        }
    }
    Ok(input.rewind()?)
}

/// A part's bytes, and the most of them between two tags.
fn measure(part: impl Read) -> std::io::Result<(u64, u64)> {
    let (mut part, mut size, mut longest) = (BufReader::new(part), 0, 0);
    while let run @ 1.. = part.skip_until(b'<')? as u64 {
        (size, longest) = (size + run, run.max(longest));
    }
    Ok((size, longest))
}

/// The library gives each cell of an xls file its own copy of its text, as it opens the file.
pub(super) fn check_xls(input: &mut (impl Read + Seek)) -> Result<(), TableError> {
    let mut stream = Vec::new();
    let mut file = cfb::CompoundFile::open(&mut *input).map_err(damaged)?;
    let book = file.open_stream("Workbook").or_else(|_| file.open_stream("Book"));
    book.and_then(|mut book| book.read_to_end(&mut stream)).map_err(damaged)?;
    let globals = || records(&stream).take_while(|(kind, _)| *kind != END);
    let mut parts = globals().skip_while(|(kind, _)| *kind != SHARED_TEXTS);
    let first = parts.next().and_then(|(_, data)| data.get(8..)).unwrap_or_default();
    let more = parts.take_while(|(kind, _)| *kind == CONTINUE).map(|(_, data)| data);
    let mut texts = Texts { data: first, more };
    let sizes = Vec::from_iter(std::iter::from_fn(|| texts.next_size()));

    let mut starts = Vec::from_iter(
        globals().filter(|(kind, _)| *kind == SHEET).filter_map(|(_, data)| number(data, 0, 4)),
    );
    starts.sort_unstable();
    if starts.windows(2).any(|pair| pair[0] == pair[1]) {
        return Err(damaged("two of its sheets start at one place"));
    }
    let cells = records(&stream).filter(|(kind, _)| *kind == TEXT_CELL);
    let total: u64 =
        cells.filter_map(|(_, data)| sizes.get(number(data, 6, 4)?)).map(|it| u64::from(*it)).sum();
    (total <= MAX_UNPACKED_MIB << 20).then_some(()).ok_or(TOO_LARGE)?;
    Ok(input.rewind()?)
}

fn number(data: &[u8], at: usize, bytes: usize) -> Option<usize> {
    Some(data.get(at..at + bytes)?.iter().rfold(0, |number, byte| number << 8 | usize::from(*byte)))
}

fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let kind = number(stream, 0, 2)? as u16;
        let (data, rest) = stream.get(4..)?.split_at_checked(number(stream, 2, 2)?)?;
        stream = rest;
        Some((kind, data))
    })
}

/// The shared texts, which go on from one record to the next (MS-XLS, 2.5.293).
struct Texts<'a, More> {
    data: &'a [u8],
    more: More,
}

impl<'a, More: Iterator<Item = &'a [u8]>> Texts<'a, More> {
    /// The most bytes that the next text takes in UTF-8.
    fn next_size(&mut self) -> Option<u32> {
        if self.data.is_empty() {
            self.data = self.more.next()?;
        }
        let (length, flags) = (self.take(2)?, self.take(1)?);
        let runs = if flags & 8 == 0 { 0 } else { self.take(2)? };
        let phonetic = if flags & 4 == 0 { 0 } else { self.take(4)? };
        let (mut left, mut width, mut size) = (length, 1 + flags % 2, 0);
        loop {
            let here = left.min(self.data.len() / width);
            (left, size, self.data) =
                (left - here, size + here * (width + 1), &self.data[here * width..]);
            if left == 0 {
                break;
            }
            self.data = self.more.next()?;
            width = 1 + self.take(1)? % 2;
        }
        let mut skipped = 4 * runs + phonetic;
        while skipped > self.data.len() {
            skipped -= self.data.len();
            self.data = self.more.next()?;
        }
        self.data = &self.data[skipped..];
        Some(size as u32)
    }

    fn take(&mut self, bytes: usize) -> Option<usize> {
        let value = number(self.data, 0, bytes)?;
        self.data = &self.data[bytes..];
        Some(value)
    }
}
