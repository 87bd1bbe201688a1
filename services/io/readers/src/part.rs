use std::fmt;

use serde::{Deserialize, Serialize};

/// Something that a reader needs if it is to see a tag that stays in view. It travels as its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub(crate) enum Part {
    Radio,
    Inventory,
    Antenna(u16),
    /// A mode in which it reports a tag again and again, and not only as the tag arrives.
    Repetition,
}

impl Part {
    pub fn stopped_warning(self) -> String {
        format!("its {self} stopped, which suspends its time-out")
    }
}

impl fmt::Display for Part {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Radio => formatter.write_str("radio"),
            Self::Inventory => formatter.write_str("inventory"),
            Self::Antenna(port) => write!(formatter, "antenna {port}"),
            Self::Repetition => formatter.write_str("repetition"),
        }
    }
}

impl From<Part> for String {
    fn from(part: Part) -> Self {
        part.to_string()
    }
}

impl From<String> for Part {
    /// One that only a later version knows is taken to stop the whole inventory.
    fn from(name: String) -> Self {
        let port = name.strip_prefix("antenna ").and_then(|port| port.parse().ok());
        let named = [Self::Radio, Self::Repetition].into_iter().find(|it| it.to_string() == name);
        port.map(Self::Antenna).or(named).unwrap_or(Self::Inventory)
    }
}
