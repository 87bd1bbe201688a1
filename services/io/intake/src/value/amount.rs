//! Prices as people write them: `19,90`, `1 234.50`, `€19.90`.

use epc::is_scientific_notation;
use stock::{InvalidValue, Price};
use tables::Heading;

use crate::{
    DecimalMark, Options,
    record::{Field, Origin},
};

/// Each sign with the currencies that use it. A sign alone proves only the first two's.
const SIGNS: [(char, &[&str]); 4] = [
    ('€', &["EUR"]),
    ('£', &["GBP"]),
    ('$', &["USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP", "BRL"]),
    ('¥', &["JPY", "CNY"]),
];
/// Between thousands, and never before decimals.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(crate) fn price(
    field: &Field<'_>,
    currency: Option<&str>,
    options: &Options,
) -> Result<Price, InvalidValue> {
    let text = field.text.trim();
    let (amount, marked) =
        if field.origin == Origin::Table { split_currency(text) } else { (text, vec![]) };
    // A unit in the heading, as in `Price (EUR)`, counts as if it stood beside each amount.
    let headed = field.heading.as_deref().map_or_else(Vec::new, headed_currencies);
    let proven =
        [&marked, &headed].into_iter().find_map(|codes| codes.first().filter(|_| codes.len() == 1));
    let Some(currency) = currency.or(options.currency.as_deref()).or(proven.copied()) else {
        return Err(InvalidValue::new(text, "has no currency; add that field, or give `currency`"));
    };
    let agrees = |codes: &[&str]| {
        codes.is_empty() || codes.iter().any(|it| it.eq_ignore_ascii_case(currency))
    };
    if !agrees(&marked) || !agrees(&headed) {
        return Err(InvalidValue::new(
            text,
            format!("is not in {currency}, by its sign or its heading"),
        ));
    }
    if field.origin != Origin::Table {
        return Price::new(amount, currency);
    }
    if let Some(number) = scientific(amount) {
        return Price::new(&number.to_string(), currency);
    }
    let plain = plain_decimal(amount, Price::decimals_of(currency)?, options.decimal);
    Price::new(&plain.map_err(|cause| InvalidValue::new(text, cause))?, currency)
}

/// An amount like `9.9E-01`. A price has so few digits that a float loses none.
fn scientific(text: &str) -> Option<f64> {
    let (mantissa, _) = text.split_once(['E', 'e'])?;
    let number: f64 = text.replace(',', ".").parse().ok()?;
    let has_vanished = number == 0.0 && mantissa.contains(|c| matches!(c, '1'..='9'));
    (is_scientific_notation(&text.replace('-', "+")) && !has_vanished).then_some(number)
}

/// The words and signs of a heading's qualifier.
pub(crate) fn words(qualifier: &str) -> impl Iterator<Item = &str> {
    let is_gap = |c: char| c.is_whitespace() || "()[]（）,.;:/+-_*".contains(c);
    qualifier.split(is_gap).filter(|word| !word.is_empty())
}

/// The currencies that a word allows, if it is just a sign or a code.
pub(crate) fn currencies_of(word: &str) -> Vec<&str> {
    let (rest, currencies) = split_currency(word);
    if rest.is_empty() { currencies } else { Vec::new() }
}

fn headed_currencies(heading: &Heading) -> Vec<&str> {
    let of_unit = heading.unit.as_deref().map(|unit| split_currency(unit).1);
    let of_words = words(heading.qualifier.as_deref().unwrap_or_default());
    let of_words = of_words.filter(|word| !word.contains(char::is_lowercase)).map(currencies_of);
    of_unit.into_iter().chain(of_words).find(|all| !all.is_empty()).unwrap_or_default()
}

/// The amount, and the currencies that a sign or a code beside it allows.
fn split_currency(text: &str) -> (&str, Vec<&str>) {
    for (sign, currencies) in SIGNS {
        if let Some(amount) = text.strip_prefix(sign).or_else(|| text.strip_suffix(sign)) {
            return (amount.trim(), currencies.into());
        }
    }
    match (text.split_at_checked(3), text.split_at_checked(text.len().saturating_sub(3))) {
        (Some((code, amount)), _) | (Some(_), Some((amount, code)))
            if Price::decimals_of(code).is_ok() =>
        {
            (amount.trim(), vec![code])
        }
        _ => (text, Vec::new()),
    }
}

/// The amount with a decimal point and no thousands marks.
fn plain_decimal(
    text: &str,
    decimals: u8,
    told: Option<DecimalMark>,
) -> Result<String, &'static str> {
    let mark = match told {
        Some(DecimalMark(mark)) => Some(mark),
        None => decimal_mark(text, decimals)?,
    };
    let (whole, fraction) = mark.and_then(|mark| text.split_once(mark)).unwrap_or((text, ""));
    let groups: Vec<&str> =
        whole.split(|c| matches!(c, '.' | ',') || SPACERS.contains(&c)).collect();
    if let [first, rest @ ..] = &groups[..]
        && let Some((last, middle)) = rest.split_last()
        // India groups in twos above the first thousand.
        && !((1..=3).contains(&first.len())
            && middle.iter().all(|group| matches!(group.len(), 2 | 3))
            && last.len() == 3)
    {
        return Err("is not an amount like 19.90 or 1.234,50");
    }
    Ok([&groups.concat(), ".", fraction].concat().trim_end_matches('.').into())
}

fn decimal_mark(text: &str, decimals: u8) -> Result<Option<char>, &'static str> {
    let Some((whole, after)) = text.rsplit_once(['.', ',']) else { return Ok(None) };
    let mark = if text[whole.len()..].starts_with('.') { '.' } else { ',' };
    let could_be_thousands =
        after.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    match decimals {
        _ if whole.contains(mark) => Ok(None),
        _ if !could_be_thousands => Ok(Some(mark)),
        0 => Ok(None),
        3.. if mark == '.' => Ok(Some(mark)),
        _ => Err("is ambiguous, as its mark may be for decimals or for thousands; \
                  give `decimal` as point or comma"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, currency: Option<&str>) -> Result<String, InvalidValue> {
        let field = Field { text: text.into(), origin: Origin::Table, heading: None };
        let price = price(&field, currency, &Options::default())?;
        Ok(format!("{} {}", price.amount(), price.currency()))
    }

    #[test]
    fn every_locale_gives_the_same_amount() {
        for text in [
            "1234.5",
            "1234,50",
            "1,234.50",
            "1.234,50",
            "1 234,50",
            "1'234.50",
            "1234,500",
            "1.23450E+03",
        ] {
            assert_eq!(read(text, Some("EUR")).unwrap(), "1234.50 EUR", "{text}");
        }
        assert_eq!(read("19,90 €", None).unwrap(), "19.90 EUR");
        assert_eq!(read("CHF 19.90", None).unwrap(), "19.90 CHF");
        assert_eq!(read("¥1,200", Some("JPY")).unwrap(), "1200 JPY");
        assert_eq!(read("12,34,567", Some("INR")).unwrap(), "1234567.00 INR");
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for (text, cause) in [
            ("1.234", "ambiguous"),
            ("19,900", "ambiguous"),
            ("1,2,3", "not an amount"),
            ("19 90", "not an amount"),
            ("-5", "zero or more"),
            ("£5", "not in EUR"),
            ("$5", "not in EUR"),
        ] {
            assert!(read(text, Some("EUR")).unwrap_err().0.contains(cause), "{text}");
        }
        assert!(read("$5", None).unwrap_err().0.contains("no currency"));
    }
}
