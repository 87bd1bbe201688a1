use std::str::FromStr;

use values::InvalidValue;

use crate::{Heading, Layout, TableError};

/// Which heading holds a column, as a user tells it: `name=Item Name,price=Retail`. A column with
/// nothing after its `=` is not read.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Mapping(Vec<(String, Heading)>);

impl FromStr for Mapping {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let sign = if text.contains('=') { '=' } else { ':' };
        let mut pairs: Vec<(String, String)> = Vec::new();
        for piece in text.split(',') {
            let pair = piece.split_once(sign).map(|(name, it)| (name.trim().to_lowercase(), it));
            match (pair, pairs.last_mut()) {
                // A heading may have a comma, and then a sign too, as in `Active (0 = No, 1 = Yes)`.
                (Some((name, heading)), _) if name.starts_with(char::is_alphabetic) => {
                    pairs.push((name, heading.into()));
                }
                (_, Some((_, heading))) => heading.extend([",", piece]),
                (_, None) => return Err("it must be like name=Item Name,price=Retail".into()),
            }
        }
        let mut mapping = Self::default();
        for (name, heading) in pairs {
            if mapping.heading_of(&name).is_some() {
                return Err(format!("'{name:.40}' is given twice").into());
            }
            mapping.0.push((name, Heading::new(heading.trim())));
        }
        Ok(mapping)
    }
}

impl Mapping {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Refuses a mapping for a column that the layout lacks.
    pub fn check(&self, layout: &Layout) -> Result<(), TableError> {
        match self.0.iter().find(|(name, _)| layout.columns.iter().all(|it| it.name != name)) {
            Some((name, _)) => {
                Err(TableError::UnknownColumn { name: name.clone(), columns: layout.names() })
            }
            None => Ok(()),
        }
    }

    /// What was given for a column, which is blank if it is not to be read.
    pub fn heading_of(&self, column: &str) -> Option<&Heading> {
        self.0.iter().find(|(name, _)| name == column).map(|(_, heading)| heading)
    }

    /// Each column that is to be read, with its heading.
    pub fn given(&self) -> impl Iterator<Item = (&str, &Heading)> {
        self.0.iter().map(|(name, it)| (name.as_str(), it)).filter(|(_, it)| !it.text.is_empty())
    }

    /// The columns that a heading was given for, each with whether its brackets were left out.
    pub fn columns_of<'a>(&'a self, found: &'a Heading) -> impl Iterator<Item = (&'a str, bool)> {
        self.given().filter_map(move |(name, given)| {
            let is_same = match given.stem.is_empty() {
                true => given.text == found.text,
                false => given.stem == found.stem,
            };
            let is_exact = given.has_unit_of(found);
            (is_same && (is_exact || given.unit.is_none())).then_some((name, !is_exact))
        })
    }
}
