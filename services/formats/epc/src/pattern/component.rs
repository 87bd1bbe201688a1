use serde::{Deserialize, Serialize};

use crate::{
    Scheme, Serial,
    digits::{parse_digits, parse_number},
    error::Cause,
    excerpt,
    field::{Field, company_prefix},
    uri::{escape, unescape},
};

const MAX_FILTER: u64 = 7;

/// What a pattern asks of one field.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Component {
    /// `*`
    Any,
    /// `X`: any value, and a group for each.
    Each,
    /// `[low-high]`
    Range(u64, u64),
    Padded {
        value: u64,
        width: u8,
    },
    Number(u64),
    Text(Box<str>),
}

impl Component {
    pub fn filter(text: &str) -> Result<Self, Cause> {
        match Self::parse(text, Self::number)? {
            Self::Number(value) | Self::Range(value, _) if value > MAX_FILTER => {
                Err("its filter value must be from 0 to 7".into())
            }
            component => Ok(component),
        }
    }

    /// Reads the field at `index`, counted from the company prefix.
    pub fn field(
        text: &str,
        scheme: Scheme,
        long: Option<bool>,
        index: usize,
    ) -> Result<Self, Cause> {
        Self::parse(text, |text| match index {
            _ if scheme == Scheme::Gid => Self::number(text),
            0 => company_prefix(text).map(|(value, width)| Self::Padded { value, width }),
            1 if scheme != Scheme::Giai => {
                let value = if text.is_empty() { Some(0) } else { parse_digits(text) };
                let (value, width) = value
                    .zip(u8::try_from(text.len()).ok())
                    .ok_or_else(|| format!("{} must be digits, `*` or a range", excerpt(text)))?;
                Ok(Self::Padded { value, width })
            }
            _ if long == Some(false) => Self::number(text),
            // `*.*` is a field too many, and no one's serial.
            _ if text.split('.').any(|part| part == "*") => Err("it has too many fields".into()),
            _ => {
                let text = unescape(text)?;
                Serial::parse(&text, scheme)?;
                Ok(parse_number(&text).map_or_else(|| Self::Text(text.into()), Self::Number))
            }
        })
    }

    fn parse(text: &str, exact: impl Fn(&str) -> Result<Self, Cause>) -> Result<Self, Cause> {
        match text {
            "*" => Ok(Self::Any),
            "X" => Ok(Self::Each),
            _ if text.starts_with('[') => Self::range(text)
                .ok_or_else(|| format!("{} is not a range such as [1-20]", excerpt(text)).into()),
            _ => exact(text),
        }
    }

    fn range(text: &str) -> Option<Self> {
        let (low, high) = text.strip_prefix('[')?.strip_suffix(']')?.split_once('-')?;
        let (low, high) = (parse_digits(low)?, parse_digits(high)?);
        (low <= high).then_some(Self::Range(low, high))
    }

    fn number(text: &str) -> Result<Self, Cause> {
        let refuse = || format!("{} must be a number, `*` or a range", excerpt(text)).into();
        parse_digits(text).map(Self::Number).ok_or_else(refuse)
    }

    pub fn is_wild(&self) -> bool {
        matches!(self, Self::Any | Self::Each)
    }

    pub fn matches(&self, field: Field<'_>) -> bool {
        match *self {
            Self::Any | Self::Each => true,
            Self::Range(low, high) => field.number().is_some_and(|n| (low..=high).contains(&n)),
            Self::Number(value) => field.number() == Some(value),
            Self::Padded { .. } | Self::Text(_) => self.exact() == Some(field),
        }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        match (self, other, self.exact(), other.exact()) {
            (_, _, Some(field), _) => other.matches(field),
            (_, _, _, Some(field)) => self.matches(field),
            (Self::Range(low, high), Self::Range(from, to), ..) => low <= to && from <= high,
            _ => true,
        }
    }

    /// The component as it is written, with `value` in place of an `X`.
    pub fn spell(&self, value: Option<Field<'_>>) -> String {
        match self {
            Self::Any => "*".into(),
            Self::Each => value.map_or_else(|| "X".into(), escape),
            Self::Range(low, high) => format!("[{low}-{high}]"),
            _ => self.exact().map(escape).unwrap_or_default(),
        }
    }

    pub fn exact(&self) -> Option<Field<'_>> {
        match self {
            &Self::Padded { value, width } => Some(Field::Padded { value, width }),
            Self::Number(value) => Some(Field::Number(*value)),
            Self::Text(text) => Some(Field::Text(text)),
            Self::Any | Self::Each | Self::Range(..) => None,
        }
    }
}
