//! Times, names and texts, as every layer checks and shows them.

mod text;
mod time;

pub use text::{InvalidValue, check_name, checked_text, refuse_unprintable};
pub use time::Timestamp;
