//! Hex that is kept as a raw tag, but is more likely a slip.

use std::ops::RangeInclusive;

/// 64 bits, the shortest EPC that was ever standard.
pub(super) const MIN_DIGITS_OF_A_TAG: usize = 16;
/// 96 bits.
const USUAL_DIGITS: usize = 24;

const SEVERAL: &str = "was kept as one raw tag, but looks like several; give each a row of its \
                       own, or write 0x before a tag that is meant so";
const CUT_SHORT: &str = "was kept as a raw tag, but looks like a GS1 EPC that was cut short; \
                         write 0x before a tag that is meant so";

/// The rest of a sentence that starts with the code. It runs for each raw read, and allocates nothing.
pub(super) fn doubt(text: &str) -> Option<&'static str> {
    let text = epc::without_symbology(text);
    let is_gap = |c: char| matches!(c, ' ' | '-' | ':' | '\u{a0}');
    // Whoever writes `0x` or a raw URI means a raw tag.
    if !text.chars().all(|c| c.is_ascii_hexdigit() || is_gap(c)) {
        return None;
    }
    let digits = || text.chars().filter_map(|c| c.to_digit(16));
    let start = |at: usize| digits().skip(at).take(4).fold(0, |all, digit| all << 4 | digit);
    let count = digits().count();
    // Tags of one batch start alike. Zeros are as likely to be padding.
    let is_repeated = count.is_multiple_of(USUAL_DIGITS)
        && count > USUAL_DIGITS
        && start(0) == start(USUAL_DIGITS);
    let long_groups = text.split(is_gap).filter(|it| it.len() >= MIN_DIGITS_OF_A_TAG).count();
    match digits_of_scheme(start(0) >> 8) {
        _ if long_groups > 1 || is_repeated && start(0) != 0 => Some(SEVERAL),
        Some(proper) if count < *proper.start() => Some(CUT_SHORT),
        // A few words more may be just a larger memory.
        Some(proper) if count >= proper.end() + MIN_DIGITS_OF_A_TAG => Some(SEVERAL),
        _ => None,
    }
}

/// How many hex digits an EPC has, by its header (TDS, section 14.2).
fn digits_of_scheme(header: u32) -> Option<RangeInclusive<usize>> {
    match header {
        0x2C | 0x2D | 0x30..=0x35 => Some(USUAL_DIGITS..=USUAL_DIGITS),
        0x37 | 0x3E => Some(44..=44),
        0x36 | 0x39 => Some(50..=52),
        0x38 => Some(52..=52),
        _ => None,
    }
}
