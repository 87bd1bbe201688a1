//! EPCs, barcodes and GTINs.

use chrono::Utc;
use epc::{Epc, EpcError, Gtin, Scan, Scheme, Subject};
use stock::{Extra, InvalidValue, checked_text};

use super::raw::{self, MIN_DIGITS_OF_A_TAG};
use crate::{
    Context,
    record::{Field, Origin},
};

/// The item that a code names, with the lot and expiry that it carries. The code is in any
/// spelling, or as a scanner sends it.
pub fn scanned(text: &str) -> Result<(Epc, Extra), InvalidValue> {
    item_of(Scan::read(text, Utc::now().date_naive())?, text)
}

fn item_of(scan: Scan, text: &str) -> Result<(Epc, Extra), InvalidValue> {
    let lot = scan.lot.as_deref().map(checked_text).transpose()?.filter(|lot| !lot.is_empty());
    Ok((scan.subject.into_item(text)?, Extra { lot, expires: scan.expires, ..Extra::default() }))
}

pub(crate) fn scan(
    field: &Field<'_>,
    context: &mut Context<'_>,
) -> Result<(Epc, Extra), InvalidValue> {
    if field.origin == Origin::Number {
        let cause = "was stored as a number, as a spreadsheet does, and may have lost digits or \
                     leading zeros; store it as text";
        return Err(InvalidValue::new(&field.text, cause));
    }
    let text = field.text.trim();
    // As Python prints bytes, and so as sllurp logs a tag.
    let text = text.strip_prefix("b'").and_then(|rest| rest.strip_suffix('\'')).unwrap_or(text);
    let scan = Scan::read(text, context.today)?;
    // Digits are hex too, so a date or a total could pass for a raw tag.
    if field.origin == Origin::Table
        && text.len() < MIN_DIGITS_OF_A_TAG
        && text.bytes().all(|byte| byte.is_ascii_digit())
        && matches!(&scan.subject, Subject::Item(epc) if epc.identity.scheme() == Scheme::Raw)
    {
        let cause = "looks like a number, a date or a GTIN; if it is a tag, write 0x before it";
        return Err(InvalidValue::new(text, cause));
    }
    let doubt = scan.doubt;
    let item = item_of(scan, text)?;
    if let Some(doubt) = doubt {
        context.warn_of(text, doubt.warning());
    } else if item.0.identity.scheme() == Scheme::Raw
        && let Some(doubt) = raw::doubt(text)
    {
        context.warn_of(text, doubt);
    }
    Ok(item)
}

pub(crate) fn gtin(field: &Field<'_>) -> Result<Gtin, EpcError> {
    match field.origin {
        Origin::Document => field.text.parse(),
        Origin::Table | Origin::Number => Gtin::from_cell(&field.text),
    }
}

/// A GTIN in a row, where a table may also have a UPC-E, or digits in groups as a label prints them.
pub(crate) fn listed_gtin(field: &Field<'_>, context: &mut Context<'_>) -> Result<Gtin, EpcError> {
    let Some(heading) = &field.heading else { return gtin(field) };
    let text = field.text.replace([' ', '\u{a0}', '-'], "");
    let is_upc =
        heading.stem.contains("upc") && !["ean", "gtin"].iter().any(|it| heading.stem.contains(it));
    match (Gtin::from_cell(&text), Gtin::from_upc_e(&text)) {
        (_, Some(expanded)) if is_upc => Ok(expanded),
        (Ok(gtin), Some(_)) => {
            context.warn_of(
                &text,
                "was read as a GTIN-8, but is also a UPC-E; for that, head its column UPC",
            );
            Ok(gtin)
        }
        (Err(_), Some(expanded)) => {
            context.warn_of(&text, "is no GTIN-8, and was read as a UPC-E");
            Ok(expanded)
        }
        (outcome, None) => outcome,
    }
}

pub(crate) fn lot(field: &Field<'_>) -> Result<String, InvalidValue> {
    if field.heading.is_some()
        && field.text.contains("E+")
        && epc::is_scientific_notation(&field.text)
    {
        let cause = "was rounded by a spreadsheet; format the column as text and enter it again";
        return Err(InvalidValue::new(&field.text, cause));
    }
    checked_text(&field.text)
}
