use std::io::{self, BufRead, BufReader, Read};

use values::InvalidValue;

const MAX_LINE_BYTES: usize = 64 << 10;

/// A line without its end, numbered from 1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    pub number: u64,
    /// The text, or why it cannot be used.
    pub text: Result<String, InvalidValue>,
}

/// The lines of UTF-8 text, which may end in LF, CRLF or a bare CR.
pub struct Lines<R> {
    input: BufReader<R>,
    number: u64,
    is_after_cr: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R) -> Self {
        Self { input: BufReader::new(input), number: 0, is_after_cr: false }
    }

    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        if std::mem::take(&mut self.is_after_cr) && self.input.fill_buf()?.first() == Some(&b'\n') {
            self.input.consume(1);
        }
        let mut line = Vec::new();
        loop {
            let buffer = self.input.fill_buf()?;
            if buffer.is_empty() {
                return Ok(Some(line).filter(|line| !line.is_empty()));
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(buffer.len());
            if line.len() <= MAX_LINE_BYTES {
                line.extend_from_slice(&buffer[..length]);
            }
            self.is_after_cr = buffer.get(length) == Some(&b'\r');
            self.input.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(Some(line));
            }
        }
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<io::Result<Line>> {
        let line = self.read_line().transpose()?;
        self.number += 1;
        Some(line.map(|bytes| {
            let text = if bytes.len() > MAX_LINE_BYTES {
                Err(format!("the line is longer than {} KiB", MAX_LINE_BYTES >> 10).into())
            } else {
                (String::from_utf8(bytes).ok().filter(|text| !text.contains('\u{fffd}')))
                    .ok_or("the line has a character that a wrong encoding destroyed".into())
            };
            Line { number: self.number, text }
        }))
    }
}
