//! What a search asks for, and what matches it. This crate does no I/O.
//!
//! Text is cut into [`words`] here and not by a database, so that every database finds the same.
//! Misspellings are put right once, from the [`Vocabulary`], so that an index needs only prefixes.

mod query;
mod summary;
mod vocabulary;
mod words;

pub use query::{Amount, Query, Term};
pub use summary::Summary;
pub use vocabulary::Vocabulary;
pub use words::{WORDS_VERSION, fold, words};
