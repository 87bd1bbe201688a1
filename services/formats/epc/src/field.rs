//! Between an identity and the dot-separated fields of its URI (TDS, sections 6 and 7).

use std::fmt;

use crate::{
    Identity, Scheme, Serial,
    digits::{parse_digits, parse_number},
    error::Cause,
    scheme::PREFIX_LENGTHS,
};

pub(crate) const GID_FIELD_BITS: [usize; 3] = [28, 24, 36];

/// One field of a URI, before escaping.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Field<'a> {
    /// Digits with leading zeros, which count.
    Padded {
        value: u64,
        width: u8,
    },
    Number(u64),
    Text(&'a str),
}

impl Field<'_> {
    pub fn number(self) -> Option<u64> {
        match self {
            Self::Padded { value, .. } | Self::Number(value) => Some(value),
            Self::Text(text) => parse_number(text),
        }
    }
}

impl fmt::Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Padded { width: 0, .. } => Ok(()),
            Self::Padded { value, width } => write!(f, "{value:00$}", usize::from(width)),
            Self::Number(value) => value.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

pub(crate) fn power_of_ten(digits: u8) -> u64 {
    10_u64.saturating_pow(u32::from(digits))
}

/// Joins a company prefix and a reference of `reference_digits` into the GS1 key's digits.
pub(crate) fn join_key(scheme: Scheme, company: u64, reference: u64, reference_digits: u8) -> u64 {
    if !scheme.has_leading_digit() {
        return company * power_of_ten(reference_digits) + reference;
    }
    let rest = power_of_ten(reference_digits - 1);
    let leading = power_of_ten(scheme.key_digits().unwrap_or(1) - 1);
    reference / rest * leading + company * rest + reference % rest
}

/// The company prefix and the reference in a key: the inverse of [`join_key`].
pub(crate) fn split_key(scheme: Scheme, key: u64, prefix_len: u8) -> Option<[Field<'static>; 2]> {
    let digits = scheme.key_digits().filter(|_| PREFIX_LENGTHS.contains(&prefix_len))?;
    let width = digits - prefix_len;
    let (company, reference) = if scheme.has_leading_digit() {
        let (leading, rest) = (power_of_ten(digits - 1), power_of_ten(width - 1));
        (key % leading / rest, key / leading * rest + key % rest)
    } else {
        (key / power_of_ten(width), key % power_of_ten(width))
    };
    Some([
        Field::Padded { value: company, width: prefix_len },
        Field::Padded { value: reference, width },
    ])
}

impl Identity {
    /// The fields under a company prefix of that length. Only `field_count` of them have meaning.
    pub(crate) fn fields(&self, prefix_len: u8) -> Option<[Field<'_>; 3]> {
        let serial = match &self.serial {
            Serial::Number(number) => Field::Number(*number),
            Serial::Text(text) => Field::Text(text),
        };
        match (self.scheme, serial) {
            (Scheme::Gid, _) => {
                let class = self.number & ((1 << GID_FIELD_BITS[1]) - 1);
                Some([
                    Field::Number(self.number >> GID_FIELD_BITS[1]),
                    Field::Number(class),
                    serial,
                ])
            }
            (Scheme::Giai, Field::Text(text)) => {
                let (company, asset) = text.split_at_checked(usize::from(prefix_len))?;
                let company = Field::Padded { value: parse_digits(company)?, width: prefix_len };
                (!asset.is_empty()).then_some([company, Field::Text(asset), Field::Number(0)])
            }
            _ => {
                let [company, reference] = split_key(self.scheme, self.number, prefix_len)?;
                Some([company, reference, serial])
            }
        }
    }

    /// Builds an identity from unescaped fields, and finds the company prefix's length.
    pub(crate) fn from_fields(scheme: Scheme, fields: &[&str]) -> Result<(Self, u8), Cause> {
        let count = scheme.field_count();
        let (&[first, second, ref rest @ ..], true) = (fields, fields.len() == count) else {
            return Err(format!("{} needs {count} fields between dots", scheme.name()).into());
        };
        if scheme == Scheme::Gid {
            return Ok((gid(fields)?, 0));
        }
        let (company, prefix_len) = company_prefix(first)?;
        let Some(digits) = scheme.key_digits() else {
            if second.is_empty() {
                return Err("its asset reference is empty".into());
            }
            let serial = Serial::parse(&format!("{first}{second}"), scheme)?;
            return Ok((Self { scheme, number: 0, serial }, prefix_len));
        };
        let width = digits - prefix_len;
        let reference = if second.is_empty() { Some(0) } else { parse_digits(second) };
        let reference = reference
            .filter(|_| second.len() == usize::from(width))
            .ok_or_else(|| wrong_key_length(digits))?;
        let serial = rest.first().map_or(Ok(Serial::NONE), |text| Serial::parse(text, scheme))?;
        let number = join_key(scheme, company, reference, width);
        Ok((Self { scheme, number, serial }, prefix_len))
    }
}

pub(crate) fn wrong_key_length(digits: u8) -> Cause {
    format!("its company prefix and reference must have {digits} digits together").into()
}

/// A company prefix's value and length.
pub(crate) fn company_prefix(text: &str) -> Result<(u64, u8), Cause> {
    let length = u8::try_from(text.len()).ok().filter(|length| PREFIX_LENGTHS.contains(length));
    parse_digits(text).zip(length).ok_or("its company prefix must have 6 to 12 digits".into())
}

fn gid(fields: &[&str]) -> Result<Identity, Cause> {
    let mut values = [0; 3];
    for ((value, text), bits) in values.iter_mut().zip(fields).zip(GID_FIELD_BITS) {
        *value = parse_number(text).filter(|number| number >> bits == 0).ok_or_else(|| {
            format!("{} must be a number below 2^{bits} with no leading zero", crate::excerpt(text))
        })?;
    }
    Ok(Identity::gid(values))
}

impl Identity {
    pub(crate) fn gid([manager, class, serial]: [u64; 3]) -> Self {
        let number = manager << GID_FIELD_BITS[1] | class;
        Self { scheme: Scheme::Gid, number, serial: Serial::Number(serial) }
    }
}
