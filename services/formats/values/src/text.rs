const MAX_TEXT_CHARS: usize = 500;

/// Why a value cannot be used. The message names the value and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidValue(pub String);

impl InvalidValue {
    pub fn new(text: &str, cause: impl std::fmt::Display) -> Self {
        Self(format!("{} {cause}", epc::excerpt(text)))
    }

    /// The same, said of a named field or parameter.
    pub fn in_field(self, name: &str) -> Self {
        Self(format!("{name}: {self}"))
    }
}

impl From<String> for InvalidValue {
    fn from(message: String) -> Self {
        Self(message)
    }
}

impl From<&str> for InvalidValue {
    fn from(message: &str) -> Self {
        Self(message.into())
    }
}

impl From<epc::EpcError> for InvalidValue {
    fn from(error: epc::EpcError) -> Self {
        Self(error.to_string())
    }
}

/// A name, lot or reason: trimmed, bounded, and fit for every format that we write.
pub fn checked_text(text: &str) -> Result<String, InvalidValue> {
    let text = text.trim();
    if text.chars().nth(MAX_TEXT_CHARS).is_some() {
        return Err(InvalidValue::new(text, format!("is longer than {MAX_TEXT_CHARS} characters")));
    }
    refuse_unprintable(text, &['\t', '\n', '\r'])?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

pub fn refuse_unprintable(text: &str, allowed: &[char]) -> Result<(), InvalidValue> {
    let unprintable = |c: &char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    match text.chars().filter(unprintable).find(|c| !allowed.contains(c)) {
        Some(bad) => Err(InvalidValue(format!("has the control character U+{:04X}", bad as u32))),
        None => Ok(()),
    }
}

/// The rule for the name of a node, a tree or a trigger. The error says what a name must be.
pub fn check_name(name: &str) -> Result<(), InvalidValue> {
    const MAX_NAME_CHARS: usize = 64;
    let is_fit = name.chars().count() <= MAX_NAME_CHARS
        && name.starts_with(char::is_alphanumeric)
        && name.chars().all(|it| it.is_alphanumeric() || "-_.".contains(it));
    let rule =
        || format!("must be 1 to {MAX_NAME_CHARS} letters and digits, with - _ or . between");
    is_fit.then_some(()).ok_or_else(rule).map_err(InvalidValue)
}
