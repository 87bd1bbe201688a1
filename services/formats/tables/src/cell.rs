use std::sync::Arc;

use crate::Heading;

/// The digits that a spreadsheet keeps of a number.
const SIGNIFICANT_DIGITS: usize = 15;

/// One cell's text, trimmed. A spreadsheet's dates are given as ISO 8601 without a zone.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Cell {
    pub text: String,
    pub held: Held,
    pub heading: Option<Arc<Heading>>,
}

/// How the file held a cell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Held {
    #[default]
    Text,
    /// So it has a decimal point, and no leading zeros.
    Number,
    /// A formula whose value was never worked out, as when a program wrote the workbook.
    Formula,
}

impl Cell {
    pub(crate) fn from_text(text: &str) -> Self {
        let is_invisible = |c: char| {
            c.is_whitespace()
                || matches!(c, '\u{1a}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}')
        };
        let text = text.trim_matches(is_invisible);
        // Both are ways to make a spreadsheet keep a cell as text.
        let formula = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
        let guarded = text.strip_prefix('\'').filter(|rest| {
            rest.starts_with(['=', '+', '-', '@'])
                || !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_hexdigit())
        });
        Self { text: formula.or(guarded).unwrap_or(text).into(), ..Self::default() }
    }

    pub(crate) fn from_number(number: f64) -> Self {
        // Rounding removes what binary fractions add, as in 19.900000000000002.
        let rounded = format!("{number:.0$e}", SIGNIFICANT_DIGITS - 1).parse().unwrap_or(number);
        let text = if f64::abs(rounded) < 10_f64.powi(SIGNIFICANT_DIGITS as i32) {
            rounded.to_string()
        } else {
            format!("{rounded:.5E}").replace('E', "E+")
        };
        Self { text, held: Held::Number, heading: None }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty() && self.held != Held::Formula
    }
}
