/// A cell of a header.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Heading {
    pub text: String,
    /// Its letters and digits before any bracket, in lower case.
    pub stem: String,
    /// What it has in brackets, such as the `EUR` of `Price (EUR)`.
    pub unit: Option<String>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let mut parts = text.split(['(', '[', '（', ')', ']', '）']);
        let (stem, unit) = (plain(parts.next().unwrap_or(text)), parts.next());
        Self { text: text.into(), stem, unit: unit.map(|unit| unit.trim().into()) }
    }

    pub(crate) fn has_unit_of(&self, other: &Self) -> bool {
        self.unit.as_deref().map(plain) == other.unit.as_deref().map(plain)
    }
}

fn plain(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
