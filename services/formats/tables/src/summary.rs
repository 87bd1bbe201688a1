use std::collections::BTreeSet;

const MAX_NAMED: usize = 10;
const MAX_COUNTED: usize = 10_000;

/// How a file was read.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Summary {
    /// What its owner should know of what was guessed or passed over.
    pub warnings: Vec<String>,
    /// Each heading of its first header, and the column that it was read as, if any.
    pub columns: Vec<(String, Option<&'static str>)>,
}

/// Names for a warning, which shows the first few and counts the rest.
#[derive(Debug, Default)]
pub struct Names {
    first: Vec<String>,
    all: BTreeSet<String>,
}

impl Names {
    pub fn add(&mut self, name: String) {
        if self.all.len() < MAX_COUNTED && !self.all.contains(&name) {
            self.first.extend((self.first.len() < MAX_NAMED).then(|| name.clone()));
            self.all.insert(name);
        }
    }

    /// `None` if there are none.
    pub fn list(&self) -> Option<String> {
        let named = self.first.join(", ");
        match self.all.len() - self.first.len() {
            0 => (!named.is_empty()).then_some(named),
            more if self.all.len() == MAX_COUNTED => {
                Some(format!("{named} and at least {more} more"))
            }
            more => Some(format!("{named} and {more} more")),
        }
    }
}
