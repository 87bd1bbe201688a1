use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::XmlError;

const MAX_DECLARATION_BYTES: usize = 200;

pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, XmlError> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (None, [b'<', 0, ..]) => (UTF_16LE, 0),
        (None, [0, b'<', ..]) => (UTF_16BE, 0),
        _ => (declared_encoding(bytes)?, 0),
    };
    encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(|| {
        XmlError::Encoding(format!("is not valid {}; declare its encoding", encoding.name()))
    })
}

fn declared_encoding(bytes: &[u8]) -> Result<&'static Encoding, XmlError> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_DECLARATION_BYTES)]);
    let label = (start.trim_start().strip_prefix("<?xml"))
        .and_then(|rest| rest.split("?>").next()?.split_once("encoding"))
        .and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    let Some(label) = label else { return Ok(UTF_8) };
    // A declaration of UTF-16 that could be read as ASCII is wrong; .NET often writes one.
    (Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding))
        .ok_or_else(|| XmlError::Encoding(format!("declares the unknown encoding {label}")))
}
