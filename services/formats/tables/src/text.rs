//! Finds the encoding of a text file, and reads it as UTF-8.

use std::{
    io::{self, Read, Seek},
    str::FromStr,
};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use values::InvalidValue;

use crate::TableError;

const SNIFFED_BYTES: u64 = 1024;
const CHUNK_BYTES: u64 = 64 << 10;
/// Guessing is slow, and no better for seeing more than this many chunks that are not ASCII.
const MAX_GUESSED_CHUNKS: usize = 4;

/// An encoding that a user named, by any of its WHATWG labels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Charset(&'static Encoding);

impl FromStr for Charset {
    type Err = InvalidValue;

    fn from_str(label: &str) -> Result<Self, InvalidValue> {
        (Encoding::for_label_no_replacement(label.as_bytes()).map(Self)).ok_or_else(|| {
            format!("'{label:.40}' is not a known encoding, like windows-1252").into()
        })
    }
}

/// A file's text in UTF-8, with U+FFFD for bytes that its encoding does not allow.
pub struct Text<R> {
    decoded: DecodeReaderBytes<R, Vec<u8>>,
    guessed: Option<&'static Encoding>,
}

impl<R: Read + Seek> Text<R> {
    pub fn open(mut input: R, charset: Option<Charset>) -> Result<Self, TableError> {
        let mut guessed = None;
        let encoding = match (evident_encoding(&first_bytes(&mut input)?)?, charset) {
            (Some(evident), _) => evident,
            _ if is_utf8(&mut input)? => UTF_8,
            (None, Some(Charset(named))) => named,
            (None, None) => *guessed.insert(guess(&mut input)?),
        };
        let mut builder = DecodeReaderBytesBuilder::new();
        Ok(Self { decoded: builder.encoding(Some(encoding)).strip_bom(true).build(input), guessed })
    }

    pub fn warning(&self) -> Option<String> {
        let name = self.guessed?.name();
        Some(format!(
            "the file is not UTF-8, and was read as {name}; if that is wrong, give `encoding`"
        ))
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoded.read(buffer)
    }
}

/// The start of a file, which is left rewound.
pub fn first_bytes(input: &mut (impl Read + Seek)) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    input.take(SNIFFED_BYTES).read_to_end(&mut start)?;
    input.rewind()?;
    Ok(start)
}

fn evident_encoding(start: &[u8]) -> Result<Option<&'static Encoding>, TableError> {
    let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd, many) = (zeros(0), zeros(1), start.len() / 8);
    match start {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(TableError::Unsupported("UTF-32")),
        [0x1F, 0x8B, ..] => Err(TableError::Unsupported("compressed with gzip")),
        [b'%', b'P', b'D', b'F', ..] => Err(TableError::Unsupported("a PDF")),
        _ if let Some((marked, _)) = Encoding::for_bom(start) => Ok(Some(marked)),
        _ if odd > many.max(even * 8) => Ok(Some(UTF_16LE)),
        _ if even > many.max(odd * 8) => Ok(Some(UTF_16BE)),
        _ if even + odd > start.len() / 64 + 1 => Err(TableError::Unsupported("not text")),
        _ => Ok(None),
    }
}

/// Whether more of the file's non-ASCII sequences are valid UTF-8 than are not, so that a few
/// damaged bytes spoil only their own rows.
fn is_utf8(input: &mut (impl Read + Seek)) -> io::Result<bool> {
    let (mut valid, mut invalid) = (0, 0);
    for_each_chunk(input, |chunk| {
        for run in chunk.utf8_chunks() {
            valid += run.valid().bytes().filter(|byte| *byte >= 0xC0).count();
            invalid += usize::from(!run.invalid().is_empty());
        }
    })?;
    Ok(invalid == 0 || valid > invalid)
}

fn guess(input: &mut (impl Read + Seek)) -> io::Result<&'static Encoding> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut fed = 0;
    for_each_chunk(input, |chunk| {
        if fed < MAX_GUESSED_CHUNKS {
            detector.feed(chunk, false);
            fed += 1;
        }
    })?;
    detector.feed(&[], true);
    Ok(detector.guess(None, Utf8Detection::Deny))
}

/// Visits the parts of a file that are not ASCII, cut between lines where it has any.
fn for_each_chunk(input: &mut (impl Read + Seek), mut visit: impl FnMut(&[u8])) -> io::Result<()> {
    let mut chunk = Vec::new();
    loop {
        let is_last = input.take(CHUNK_BYTES).read_to_end(&mut chunk)? == 0;
        // No encoding that is guessed has a byte this low inside a character.
        let cut = chunk.iter().rposition(|byte| *byte < b'0').filter(|_| !is_last);
        let whole = cut.map_or(chunk.len(), |at| at + 1);
        if !chunk[..whole].is_ascii() {
            visit(&chunk[..whole]);
        }
        chunk.drain(..whole);
        if is_last {
            return input.rewind();
        }
    }
}
