use std::borrow::Cow;

const EXCERPT_CHARS: usize = 80;

/// Why a text is not an EPC, a GTIN or a pattern.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{input} is not {expected}: {cause}")]
pub struct EpcError {
    input: String,
    expected: &'static str,
    cause: Cause,
}

/// What is wrong with a part of a text. Whoever has the whole text makes an [`EpcError`] of it, or
/// tries another spelling.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Cause(Cow<'static, str>);

impl From<&'static str> for Cause {
    fn from(cause: &'static str) -> Self {
        Self(cause.into())
    }
}

impl From<String> for Cause {
    fn from(cause: String) -> Self {
        Self(cause.into())
    }
}

impl From<EpcError> for Cause {
    fn from(error: EpcError) -> Self {
        error.to_string().into()
    }
}

impl EpcError {
    pub(crate) fn new(input: &str, expected: &'static str, cause: impl Into<Cause>) -> Self {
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
