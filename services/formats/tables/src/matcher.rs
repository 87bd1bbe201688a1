//! Which column a heading stands for.

use std::collections::HashMap;

use crate::{Cell, Heading, Judge, Layout, Mapping, Qualifier, TableError};

/// How well a heading fits a column. The lesser fits better.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fit {
    /// How far down the column's names the heading is.
    rank: usize,
    /// `Name (French)` gives way to `Name`.
    is_qualified: bool,
    pub is_guess: bool,
    /// Its qualifier may change its meaning.
    pub is_doubtful: bool,
}

/// A layout, with what the user said of its columns.
pub(crate) struct Matcher<'a> {
    pub layout: &'a Layout,
    judge: Judge,
    mapping: &'a Mapping,
    names: HashMap<&'static str, (usize, Fit)>,
}

impl<'a> Matcher<'a> {
    pub fn new(layout: &'a Layout, judge: Judge, mapping: &'a Mapping) -> Result<Self, TableError> {
        mapping.check(layout)?;
        let mut names = HashMap::new();
        let columns = layout.columns.iter().enumerate();
        for (index, column) in columns.filter(|(_, it)| mapping.heading_of(it.name).is_none()) {
            for (rank, name) in std::iter::once(&column.name).chain(column.aliases).enumerate() {
                let fit = Fit { rank, is_guess: name.ends_with('?'), ..Fit::default() };
                names.entry(name.trim_end_matches('?')).or_insert((index, fit));
            }
        }
        Ok(Self { layout, judge, mapping, names })
    }

    pub fn is_key(&self, text: &str) -> bool {
        (self.layout.is_key)(text)
    }

    /// The columns that a heading may stand for. Only a user can give it several.
    fn columns_of(&self, heading: &Heading) -> Vec<(usize, Fit)> {
        let given = self.mapping.columns_of(heading).filter_map(|(name, is_qualified)| {
            let index = self.layout.columns.iter().position(|column| column.name == name)?;
            Some((index, Fit { is_qualified, ..Fit::default() }))
        });
        let mut found = Vec::from_iter(given);
        if found.is_empty()
            && let Some((index, fit, qualifier)) = self.by_name(heading)
            && qualifier != Qualifier::Misleading
        {
            let is_doubtful = qualifier == Qualifier::Doubtful;
            found.push((index, Fit { is_qualified: heading.unit.is_some(), is_doubtful, ..fit }));
        }
        found
    }

    fn by_name(&self, heading: &Heading) -> Option<(usize, Fit, Qualifier)> {
        let (index, fit) = *self.names.get(&*heading.stem)?;
        let judged = |text| (self.judge)(&self.layout.columns[index], text);
        Some((index, fit, heading.qualifier.as_deref().map_or(Qualifier::Harmless, judged)))
    }

    /// The column that a heading would stand for, but for its qualifier.
    pub fn withheld_from(&self, heading: &Heading) -> Option<usize> {
        let (index, _, qualifier) = self.by_name(heading)?;
        (qualifier == Qualifier::Misleading).then_some(index)
    }

    /// How many headings the cells have, or 0 if the key's is not among them.
    pub fn header_score(&self, cells: &[Cell]) -> usize {
        let filled = cells.iter().filter(|cell| !cell.is_empty());
        let known = Vec::from_iter(filled.flat_map(|it| self.columns_of(&Heading::new(&it.text))));
        if known.iter().any(|(column, _)| *column == 0) { known.len() } else { 0 }
    }

    /// For each column, the places in the header that may hold it, the best first.
    pub fn places(
        &self,
        header: &[Heading],
        line: u64,
    ) -> Result<Vec<Vec<(Fit, usize)>>, TableError> {
        let mut places = vec![Vec::new(); self.layout.columns.len()];
        for (at, heading) in header.iter().enumerate() {
            self.columns_of(heading).into_iter().for_each(|(of, fit)| places[of].push((fit, at)));
        }
        for (index, (places, column)) in places.iter_mut().zip(self.layout.columns).enumerate() {
            places.sort_unstable();
            let given = self.mapping.heading_of(column.name).filter(|it| !it.text.is_empty());
            match (&places[..], given) {
                ([], Some(given)) => {
                    return Err(TableError::MissingColumn {
                        line,
                        column: format!("'{:.40}'", given.text),
                    });
                }
                ([], _) if index < self.layout.required => {
                    return Err(TableError::MissingColumn { line, column: column.name.into() });
                }
                ([(best, _), (next, _), ..], _) if best == next && !best.is_guess => {
                    return Err(TableError::DuplicateColumn { line, column: column.name });
                }
                _ => places.dedup_by_key(|(fit, _)| *fit),
            }
        }
        Ok(places)
    }

    pub fn no_header(&self) -> TableError {
        let key = self.layout.columns.first().map_or("", |column| column.name);
        match self.mapping.heading_of(key) {
            Some(given) => TableError::NoHeading(given.text.clone()),
            None => TableError::NoHeader { key, columns: self.layout.names() },
        }
    }

    /// Whether a list of keys with no header will do.
    pub fn takes_bare_keys(&self) -> bool {
        self.layout.required <= 1 && self.mapping.is_empty()
    }
}
