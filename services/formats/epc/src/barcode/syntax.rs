//! The three ways to write a barcode's elements: in brackets, run together, and as a Digital Link.

use std::borrow::Cow;

use super::identifiers::{KEYS, leading};
use crate::{error::Cause, excerpt, uri::unescape};

/// An application identifier, and its value.
pub(super) type Element<'a> = (&'a str, Cow<'a, str>);

/// Ends a value of no fixed length. Keyboards and files cannot all carry the first, and write one
/// of the others for it.
const SEPARATORS: [&str; 17] = [
    "\u{1d}", "␝", "↔", "è", "^]", "^", "~", "|", "<GS>", "[GS]", "{GS}", "<FNC1>", "[FNC1]",
    "{FNC1}", "\\x1d", "\\u001d", "_x001D_",
];
/// What a Digital Link's query may add. A key there would name some other thing.
const QUERIED: [&str; 5] = ["10", "15", "17", "21", "7003"];

fn after_separator(text: &str) -> Option<&str> {
    let may_be_one = !text.starts_with(|c: char| c.is_ascii_alphanumeric());
    SEPARATORS.iter().take_while(|_| may_be_one).find_map(|it| crate::uri::strip_prefix(text, it))
}

/// What comes before the first separator, and what follows it.
pub(super) fn split_at_separator(text: &str) -> Option<(&str, &str)> {
    text.char_indices().find_map(|(at, _)| Some((&text[..at], after_separator(&text[at..])?)))
}

fn without_last_separator(value: &str) -> &str {
    SEPARATORS.iter().find_map(|it| value.strip_suffix(it)).unwrap_or(value)
}

/// Reads `(01)…(21)…`. The brackets show where a value ends, so any identifier will do.
pub(super) fn bracketed(text: &str) -> Vec<Element<'_>> {
    let starts: Vec<(usize, &str)> = text
        .match_indices('(')
        .filter_map(|(start, _)| Some((start, identifier_at(&text[start..])?)))
        .collect();
    let ends = starts.iter().skip(1).map(|(start, _)| *start).chain([text.len()]);
    let value = |start, end| Cow::from(without_last_separator(text[start..end].trim()));
    starts.iter().zip(ends).map(|(&(at, ai), end)| (ai, value(at + ai.len() + 2, end))).collect()
}

fn identifier_at(text: &str) -> Option<&str> {
    let (ai, _) = text.strip_prefix('(')?.split_once(')')?;
    ((2..=4).contains(&ai.len()) && ai.bytes().all(|b| b.is_ascii_digit())).then_some(ai)
}

/// Whether a value reads back as itself from between brackets.
pub(super) fn fits_brackets(value: &str) -> bool {
    value.match_indices('(').all(|(at, _)| identifier_at(&value[at..]).is_none())
        && without_last_separator(value) == value
}

/// Reads elements as a barcode holds them (General Specifications, 7.8).
pub(super) fn concatenated(mut rest: &str) -> Result<Vec<Element<'_>>, Cause> {
    let mut elements = Vec::new();
    loop {
        while let Some(after) = after_separator(rest) {
            rest = after;
        }
        if rest.is_empty() {
            return Ok(elements);
        }
        let (ai, content) = leading(rest)
            .ok_or_else(|| format!("no GS1 application identifier starts {}", excerpt(rest)))?;
        rest = &rest[ai.len()..];
        let mut value = split_at_separator(rest).map_or(rest, |(value, _)| value);
        if content.least == content.most {
            value = value.get(..content.most).unwrap_or(value);
        }
        if value.len() > content.most {
            return Err(format!(
                "its ({ai}) is longer than {} characters; the scanner may have dropped the group \
                 separator after it",
                content.most
            )
            .into());
        }
        if !content.admits(value) {
            return Err(format!("its ({ai}) cannot be {}", excerpt(value)).into());
        }
        elements.push((ai, value.into()));
        rest = &rest[value.len()..];
    }
}

/// Reads what follows `https://`. The host and any path before the key are the issuer's choice.
pub(super) fn digital_link(text: &str) -> Result<Vec<Element<'_>>, Cause> {
    let text = text.split('#').next().unwrap_or(text);
    let (path, query) = text.split_once('?').unwrap_or((text, ""));
    let segments: Vec<&str> = path.trim_end_matches('/').split('/').skip(1).collect();
    let mut elements = Vec::new();
    for pair in segments.rchunks_exact(2) {
        let ai = numbered(pair[0]);
        elements.push((ai, unescape(pair[1])?));
        if KEYS.iter().any(|(key, _)| *key == ai) {
            break;
        }
    }
    for (name, value) in query.split(['&', ';']).filter_map(|pair| pair.split_once('=')) {
        if QUERIED.contains(&numbered(name)) {
            elements.push((numbered(name), unescape(value)?));
        }
    }
    Ok(elements)
}

/// The first versions of Digital Link also had names for identifiers.
fn numbered(name: &str) -> &str {
    match name {
        "sscc" => "00",
        "gtin" => "01",
        "lot" => "10",
        "exp" => "17",
        "ser" => "21",
        other => other,
    }
}
