/// Reads digits, with or without leading zeros.
pub(crate) fn parse_digits(text: &str) -> Option<u64> {
    text.bytes().all(|b| b.is_ascii_digit()).then(|| text.parse().ok())?
}

/// Reads a number that is written without leading zeros.
pub(crate) fn parse_number(text: &str) -> Option<u64> {
    (text == "0" || !text.starts_with('0')).then(|| parse_digits(text))?
}
