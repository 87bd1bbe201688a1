//! From a field's text to a value. Tables get the leniency that their makers need.

mod amount;
mod time;

use epc::{Epc, EpcError, Gtin, Scheme};
use stock::{InvalidValue, checked_text};

pub(crate) use self::{
    amount::price,
    time::{check_time, date, day, sighting_time},
};
use crate::{
    Context,
    record::{Field, Origin},
};

/// 64 bits, the shortest EPC that was ever standard.
const MIN_DIGITS_OF_A_TAG: usize = 16;

pub(crate) fn text(field: &Field<'_>) -> Result<String, InvalidValue> {
    checked_text(&field.text)
}

pub(crate) fn gtin(field: &Field<'_>) -> Result<Gtin, EpcError> {
    match field.origin {
        Origin::Document => field.text.parse(),
        Origin::Table | Origin::Number => Gtin::from_cell(&field.text),
    }
}

pub(crate) fn epc(field: &Field<'_>, context: &mut Context<'_>) -> Result<Epc, InvalidValue> {
    if field.origin == Origin::Number {
        let cause = "was stored as a number, as a spreadsheet does, and may have lost digits or \
                     leading zeros; store it as text";
        return Err(InvalidValue::new(&field.text, cause));
    }
    let (epc, text): (Epc, _) = (field.text.parse()?, field.text.trim());
    if epc.identity.scheme() != Scheme::Raw || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(epc);
    }
    // Digits are hex too, so a date, a total or a barcode could pass for a raw tag.
    if field.origin == Origin::Table && text.len() < MIN_DIGITS_OF_A_TAG {
        let cause = "looks like a number, a date or a GTIN; if it is a tag, write 0x before it";
        return Err(InvalidValue::new(text, cause));
    }
    let gtin = text.strip_prefix("01").and_then(|rest| rest.split_at_checked(14));
    context.has_unbracketed_barcode |=
        gtin.is_some_and(|(gtin, rest)| rest.starts_with("21") && gtin.parse::<Gtin>().is_ok());
    Ok(epc)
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
