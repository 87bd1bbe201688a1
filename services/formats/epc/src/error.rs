const EXCERPT_CHARS: usize = 80;

/// Why a text is not an EPC, a GTIN or a pattern.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{input} is not {expected}: {cause}")]
pub struct EpcError {
    input: String,
    expected: &'static str,
    cause: String,
}

impl EpcError {
    pub(crate) fn new(input: &str, expected: &'static str, cause: impl Into<String>) -> Self {
        Self { input: excerpt(input), expected, cause: cause.into() }
    }
}

/// Quotes a user's text for an error message, cut short where it is long.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => format!("'{}…'", &text[..end]),
        None => format!("'{text}'"),
    }
}
