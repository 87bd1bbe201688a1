use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::{EpcError, digits::parse_digits, error::Cause};

pub(crate) const SPREADSHEET_DAMAGE: &str = "a spreadsheet rounded it to scientific notation, so \
    its digits are lost; format the column as text and enter it again";

/// A GTIN-8 without its zero. One in ten of any shorter numbers would pass the check digit too.
const MIN_CELL_DIGITS: usize = 7;

/// A product's Global Trade Item Number. It is shown with 14 digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Gtin(u64);

impl Gtin {
    /// The GTIN whose 13 digits before the check digit are `body`.
    pub fn from_body(body: u64) -> Self {
        Self(body % 10_u64.pow(13))
    }

    /// The 13 digits before the check digit.
    pub fn body(self) -> u64 {
        self.0
    }

    /// Reads a GTIN from a file, where a spreadsheet may have dropped its leading zeros.
    pub fn from_cell(text: &str) -> Result<Self, EpcError> {
        Self::parse(without_fraction(text), |length| (MIN_CELL_DIGITS..=14).contains(&length))
    }

    /// The GTIN-12 that the eight digits of a UPC-E stand for, whose first zero may have been
    /// dropped (General Specifications, 5.2.2.4).
    pub fn from_upc_e(text: &str) -> Option<Self> {
        let text = without_fraction(text);
        let text = if text.len() == 8 { text.strip_prefix('0')? } else { text };
        let [a, b, c, d, e, last, check] = *text.as_bytes() else { return None };
        let zero = b'0';
        let middle = match last {
            b'0'..=b'2' => [last, zero, zero, zero, zero, c, d, e],
            b'3' if c >= b'3' => [c, zero, zero, zero, zero, zero, d, e],
            b'4' if d != zero => [c, d, zero, zero, zero, zero, zero, e],
            b'5'..=b'9' if e != zero => [c, d, e, zero, zero, zero, zero, last],
            _ => return None,
        };
        str::from_utf8(&[&[zero, a, b][..], &middle, &[check]].concat()).ok()?.parse().ok()
    }

    fn parse(text: &str, is_length: fn(usize) -> bool) -> Result<Self, EpcError> {
        let fail = |cause: Cause| EpcError::new(text, "a GTIN", cause);
        if is_scientific_notation(text) {
            return Err(fail(SPREADSHEET_DAMAGE.into()));
        }
        if !text.bytes().all(|b| b.is_ascii_digit()) {
            return Err(fail("it must have only digits".into()));
        }
        if !is_length(text.len()) {
            return Err(fail(format!("it has {} digits, not 8, 12, 13 or 14", text.len()).into()));
        }
        match checked_body(text).map_err(fail)? {
            0 => Err(fail("it is all zeros".into())),
            body => Ok(Self(body)),
        }
    }
}

impl FromStr for Gtin {
    type Err = EpcError;

    fn from_str(text: &str) -> Result<Self, EpcError> {
        Self::parse(text.trim(), |length| matches!(length, 8 | 12 | 13 | 14))
    }
}

impl fmt::Display for Gtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:013}{}", self.0, check_digit(self.0))
    }
}

/// A numeric column is often exported as `4006381333931.0`.
fn without_fraction(text: &str) -> &str {
    match text.trim().split_once(['.', ',']) {
        Some((whole, zeros)) if !zeros.is_empty() && zeros.bytes().all(|b| b == b'0') => whole,
        _ => text.trim(),
    }
}

/// GS1's modulo-10 check digit (General Specifications, 7.9).
pub(crate) fn check_digit(mut body: u64) -> u64 {
    let mut sum = 0;
    for weight in [3, 1].into_iter().cycle().take(20) {
        sum += body % 10 * weight;
        body /= 10;
    }
    (10 - sum % 10) % 10
}

/// The digits of a GS1 key before its check digit, once that digit is found right.
pub(crate) fn checked_body(digits: &str) -> Result<u64, Cause> {
    let key = parse_digits(digits).ok_or("its key must have only digits")?;
    let (body, found) = (key / 10, key % 10);
    match check_digit(body) {
        right if right == found => Ok(body),
        right => Err(format!("its check digit is {found}, and should be {right}").into()),
    }
}

/// Whether a text looks like `4.00638E+12`, which is what a spreadsheet makes of a long number.
pub fn is_scientific_notation(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once(['E', 'e']) else {
        return false;
    };
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    // Without a point or a sign, `3034E25` is as likely to be hex.
    match (mantissa.split_once(['.', ',']), exponent.strip_prefix('+')) {
        (Some((whole, part)), signed) => {
            digits(whole) && digits(part) && digits(signed.unwrap_or(exponent))
        }
        (None, Some(exponent)) => digits(mantissa) && digits(exponent),
        (None, None) => false,
    }
}
