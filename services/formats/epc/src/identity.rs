use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Gtin, Scheme, digits::parse_number, error::Cause};

/// Marks a text serial in a key; a numeric one starts with its length, at most 8.
const TEXT_MARK: u8 = 9;

/// One tagged thing, whatever its filter value, partition, tag length or spelling.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Identity {
    pub(crate) scheme: Scheme,
    /// The GS1 key without its check digit; a GID's manager and class; a raw tag's length and AFI.
    pub(crate) number: u64,
    /// A GIAI's whole identifier and a raw tag's hex digits are text serials.
    pub(crate) serial: Serial,
}

/// A serial is text: `007` and `7` differ. The plain numbers among them are held as numbers.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Serial {
    Number(u64),
    Text(Box<str>),
}

impl Serial {
    pub(crate) const NONE: Self = Self::Number(0);

    pub(crate) fn parse(text: &str, scheme: Scheme) -> Result<Self, Cause> {
        check_characters(text, scheme.serial_chars())?;
        Ok(match parse_number(text) {
            Some(number) if scheme != Scheme::Giai => Self::Number(number),
            _ => Self::Text(text.into()),
        })
    }
}

/// GS1 allows 82 characters in a serial (TDS, appendix A).
fn check_characters(text: &str, most: usize) -> Result<(), Cause> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "!\"%&'()*+,-./:;<=>?_".contains(c);
    if let Some(bad) = text.chars().find(|c| !allowed(*c)) {
        return Err(format!("GS1 does not allow {bad:?} in a serial").into());
    }
    match text.len() {
        0 => Err("its serial is empty".into()),
        length if length > most => {
            Err(format!("its serial is longer than {most} characters").into())
        }
        _ => Ok(()),
    }
}

impl fmt::Display for Serial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Identity {
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The product of an SGTIN.
    pub fn gtin(&self) -> Option<Gtin> {
        (self.scheme == Scheme::Sgtin).then(|| Gtin::from_body(self.number))
    }

    /// The serial, where the scheme has one apart from its key.
    pub fn serial(&self) -> Option<&Serial> {
        (self.scheme.field_count() == 3 && self.scheme != Scheme::Raw).then_some(&self.serial)
    }

    /// Bytes that sort as identities do. They are stored and hashed, so they never change.
    pub fn key(&self) -> Vec<u8> {
        let mut key = Vec::with_capacity(24);
        self.write_key(&mut key);
        key
    }

    /// Appends [`Self::key`] to a buffer.
    pub fn write_key(&self, key: &mut Vec<u8>) {
        key.push(self.scheme as u8);
        push_number(key, self.number);
        match &self.serial {
            Serial::Number(number) => push_number(key, *number),
            Serial::Text(text) => {
                key.push(TEXT_MARK);
                key.extend_from_slice(text.as_bytes());
            }
        }
    }

    /// What the keys of all SGTINs of one product start with.
    pub fn key_prefix(gtin: Gtin) -> Vec<u8> {
        let mut key = vec![Scheme::Sgtin as u8];
        push_number(&mut key, gtin.body());
        key
    }

    pub fn from_key(key: &[u8]) -> Option<Self> {
        let (scheme, rest) = key.split_first()?;
        let (number, rest) = take_number(rest)?;
        let serial = match rest.split_first()? {
            (&TEXT_MARK, text) => Serial::Text(str::from_utf8(text).ok()?.into()),
            _ => Serial::Number(take_number(rest).filter(|(_, rest)| rest.is_empty())?.0),
        };
        Some(Self { scheme: Scheme::from_code(*scheme)?, number, serial })
    }
}

fn push_number(key: &mut Vec<u8>, number: u64) {
    let skipped = number.leading_zeros() as usize / 8;
    key.push(8 - skipped as u8);
    key.extend_from_slice(&number.to_be_bytes()[skipped..]);
}

fn take_number(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (length, rest) = bytes.split_first().filter(|(length, _)| **length < TEXT_MARK)?;
    let (digits, rest) = rest.split_at_checked(usize::from(*length))?;
    Some((digits.iter().fold(0, |number, byte| number << 8 | u64::from(*byte)), rest))
}
