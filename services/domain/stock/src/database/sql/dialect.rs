//! What SQLite and PostgreSQL spell differently.

use search::Term;
use store::System;

/// The condition of the index `items_with_several_tids`.
pub(super) fn has_several_tids(system: System) -> &'static str {
    match system {
        System::Sqlite => "details IS NOT NULL AND json_array_length(details, '$.tids') > 1",
        System::Postgres => {
            "details IS NOT NULL AND json_array_length(details::json -> 'tids') > 1"
        }
    }
}

/// One of an item's details, as the indexes of lots and expiries spell it.
pub(super) fn detail(system: System, field: &str) -> String {
    match system {
        System::Sqlite => format!("(details ->> '{field}')"),
        System::Postgres => format!("(details::json ->> '{field}')"),
    }
}

/// A condition on `texts`, and its one value.
pub(super) fn has_words(system: System, terms: &[Term]) -> (&'static str, String) {
    match system {
        System::Sqlite => ("texts MATCH ?", spell(terms, ["\"", "*", " OR ", " AND "])),
        System::Postgres => (
            "array_to_tsvector(string_to_array(words, ' ')) @@ ?::tsquery",
            spell(terms, ["'", ":*", " | ", " & "]),
        ),
    }
}

/// All of the terms, in a database's own syntax. Words have only letters and digits.
fn spell(terms: &[Term], [quote, prefix, or, and]: [&str; 4]) -> String {
    let term = |term: &Term| {
        let corrections = term.corrections.iter().map(|word| format!("{or}{quote}{word}{quote}"));
        format!("({quote}{}{quote}{prefix}{})", term.prefix, String::from_iter(corrections))
    };
    Vec::from_iter(terms.iter().map(term)).join(and)
}
