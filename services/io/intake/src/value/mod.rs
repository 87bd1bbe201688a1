//! From a field's text to a value. Tables get the leniency that their makers need.

mod amount;
mod code;
mod date;
mod raw;
mod time;

use stock::{InvalidValue, checked_text};

pub use self::code::scanned;
pub(crate) use self::{
    amount::{currencies_of, price, words},
    code::{gtin, listed_gtin, lot, scan},
    time::{check_time, date, day, sighting_time},
};
use crate::record::Field;

pub(crate) fn text(field: &Field<'_>) -> Result<String, InvalidValue> {
    checked_text(&field.text)
}

/// Tag memory as upper-case hex, without the spaces that readers put between words.
pub(crate) fn memory(field: &Field<'_>, max_bytes: usize) -> Result<String, InvalidValue> {
    let text = field.text.trim();
    let mut digits = text.strip_prefix("0x").unwrap_or(text).replace([' ', '-', ':'], "");
    digits.make_ascii_uppercase();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(InvalidValue::new(text, "is not hex"));
    }
    if digits.len() > 2 * max_bytes {
        return Err(InvalidValue::new(text, format!("is longer than {max_bytes} bytes")));
    }
    Ok(digits)
}

pub(crate) fn whole_number(field: &Field<'_>) -> Result<u16, InvalidValue> {
    field.text.trim().parse().map_err(|_| InvalidValue::new(&field.text, "is not from 0 to 65535"))
}

pub(crate) fn number(field: &Field<'_>, limit: f64) -> Result<f64, InvalidValue> {
    (field.text.trim().replace(',', ".").parse().ok())
        .filter(|number: &f64| number.abs() <= limit)
        .ok_or_else(|| InvalidValue::new(&field.text, format!("is not from -{limit} to {limit}")))
}
