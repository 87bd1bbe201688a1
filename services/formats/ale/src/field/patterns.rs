//! Patterns on unsigned integers (sections 6.2.2.3 and 6.2.2.4).

use num_bigint::BigUint;
use values::InvalidValue;

use super::Format;

/// Longer than any bank that a read can carry, in hex or in decimal.
const MAX_DIGITS: usize = 2500;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum UintPattern {
    /// `*`
    Any,
    /// `X`: any value, and a group for each.
    Each,
    /// One value, or `[low-high]`.
    Range(BigUint, BigUint),
    /// `&mask=value`
    Masked { mask: BigUint, value: BigUint },
}

impl UintPattern {
    /// Numbers are written as the field's format has them: `x1F` or `31`.
    pub fn parse(text: &str, format: Format) -> Result<Self, InvalidValue> {
        let number = |text: &str| {
            let (digits, radix) =
                if format == Format::UintHex { (text.strip_prefix('x')?, 16) } else { (text, 10) };
            let is_plain = digits.len() <= MAX_DIGITS && digits.chars().all(|c| c.is_digit(radix));
            BigUint::parse_bytes(digits.as_bytes(), radix).filter(|_| is_plain)
        };
        let pattern = || match text {
            "*" => Some(Self::Any),
            "X" => Some(Self::Each),
            _ if let Some(rest) = text.strip_prefix('&').filter(|_| format == Format::UintHex) => {
                let (mask, value) = rest.split_once('=')?;
                Some(Self::Masked { mask: number(mask)?, value: number(value)? })
            }
            _ if let Some(rest) = text.strip_prefix('[') => {
                let (low, high) = rest.strip_suffix(']')?.split_once('-')?;
                let (low, high) = (number(low)?, number(high)?);
                (low <= high).then_some(Self::Range(low, high))
            }
            _ => number(text).map(|value| Self::Range(value.clone(), value)),
        };
        let examples =
            if format == Format::UintHex { "x1F, [x1-x1F] or &xF0=x10" } else { "31 or [1-31]" };
        pattern().ok_or_else(|| {
            format!("{} is not a pattern like *, {examples}", epc::excerpt(text)).into()
        })
    }

    pub fn matches(&self, number: &BigUint) -> bool {
        match self {
            Self::Any | Self::Each => true,
            Self::Range(low, high) => (low..=high).contains(&number),
            Self::Masked { mask, value } => number & mask == *value,
        }
    }

    /// For grouping patterns, which have no masks.
    pub fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Range(low, high), Self::Range(from, to)) => low <= to && from <= high,
            _ => true,
        }
    }
}
