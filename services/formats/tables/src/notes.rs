use crate::Names;

/// What was guessed or passed over while a table was read.
#[derive(Default)]
pub(crate) struct Notes {
    pub guesses: Names,
    /// Headings that fit a column, but whose qualifier may make them something else.
    pub withheld: Names,
    pub unused: Names,
    /// Lines above the header that may be more than titles.
    pub skipped: Names,
}

impl Notes {
    pub fn warnings(&self) -> Vec<String> {
        let Self { guesses, withheld, unused, skipped } = self;
        let warnings = [
            guesses.list().map(|all| format!("{all}; if that is wrong, give `columns`")),
            withheld.list().map(|all| {
                format!("{all}, since it may mean something else; to read it, give `columns`")
            }),
            unused.list().map(|all| format!("these columns were not used: {all}")),
            skipped.list().map(|all| {
                format!("these lines above the header may hold data, but were not read: {all}")
            }),
        ];
        warnings.into_iter().flatten().collect()
    }
}
