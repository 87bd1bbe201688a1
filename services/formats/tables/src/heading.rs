use crate::Column;

/// A price's qualifier is searched for its currency again in each row.
const MAX_QUALIFIER_CHARS: usize = 100;

/// A cell of a header.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Heading {
    pub text: String,
    /// Its letters and digits before any bracket, in lower case.
    pub stem: String,
    /// What it has in brackets, such as the `EUR` of `Price (EUR)`.
    pub unit: Option<String>,
    /// All from its first bracket or sign on, as in `Price (EUR) per 100` or `Price %`.
    pub qualifier: Option<String>,
}

/// What a heading's qualifier, such as the `old` of `Location (old)`, does to its meaning.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Qualifier {
    Harmless,
    /// The column is read, with a warning.
    Doubtful,
    /// The column is read only if it is mapped by hand.
    Misleading,
}

/// Judges the qualifier of a heading that otherwise fits the column.
pub type Judge = fn(&Column, &str) -> Qualifier;

impl Heading {
    pub fn new(text: &str) -> Self {
        let mut parts = text.split(['(', '[', '（', ')', ']', '）']);
        let (stem, unit) = (plain(parts.next().unwrap_or(text)), parts.next());
        let start = text.find(['(', '[', '（', ')', ']', '）', '%', '¢']);
        let qualifier = start.map(|at| text[at..].chars().take(MAX_QUALIFIER_CHARS).collect());
        Self { text: text.into(), stem, unit: unit.map(|unit| unit.trim().into()), qualifier }
    }

    pub(crate) fn has_unit_of(&self, other: &Self) -> bool {
        self.unit.as_deref().map(plain) == other.unit.as_deref().map(plain)
    }
}

fn plain(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
