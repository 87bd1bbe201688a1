use serde::{Deserialize, Serialize};

/// Any value but a node-set.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Scalar {
    Boolean(bool),
    Number(f64),
    Text(String),
}

pub(super) const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// Section 4.4. There is no exponent and no plus sign.
pub fn number_of(text: &str) -> f64 {
    let text = text.trim_matches(SPACE);
    let is_plain =
        text.strip_prefix('-').unwrap_or(text).bytes().all(|it| it.is_ascii_digit() || it == b'.');
    text.parse().ok().filter(|_| is_plain).unwrap_or(f64::NAN)
}

/// Section 4.2.
pub fn text_of(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        0.0 => "0".into(),
        _ => number.to_string(),
    }
}

impl Scalar {
    pub fn truth(&self) -> bool {
        match self {
            Self::Boolean(truth) => *truth,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Text(text) => !text.is_empty(),
        }
    }

    pub fn number(&self) -> f64 {
        match self {
            Self::Boolean(truth) => f64::from(*truth),
            Self::Number(number) => *number,
            Self::Text(text) => number_of(text),
        }
    }

    pub fn into_text(self) -> String {
        match self {
            Self::Boolean(truth) => truth.to_string(),
            Self::Number(number) => text_of(number),
            Self::Text(text) => text,
        }
    }
}
