//! ALE's definitions as the journal keeps them: the standard's own XML, and lists of URIs.

use ale::{Document, Exception};
use stock::Timestamp;

use crate::AleResult;

const MAX_NAME_CHARS: usize = 200;

pub(crate) const SPEC: &str = "ale-spec/1";
/// The Tag Memory fields that the spec of the same name was defined with. It keeps their meaning
/// when their TMSpec is undefined.
pub(crate) const SPEC_FIELDS: &str = "ale-spec-fields/1";
/// The URIs of the spec of the same name, one a line.
pub(crate) const SUBSCRIBERS: &str = "ale-subscribers/1";
pub(crate) const READER: &str = "ale-reader/1";
pub(crate) const MEMORY_SPEC: &str = "ale-memory-spec/1";

pub(crate) fn text(document: &impl Document) -> String {
    document.to_xml(Timestamp::now().to_utc())
}

/// A name must survive a URL's path and an XML element unchanged.
pub(crate) fn check_name(name: &str, exception: Exception) -> AleResult<()> {
    let is_fit = (1..=MAX_NAME_CHARS).contains(&name.chars().count())
        && name.trim() == name
        && !name.contains(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'));
    is_fit.then_some(()).ok_or_else(|| {
        exception.because(format!(
            "a name must be 1 to {MAX_NAME_CHARS} characters, with no space at its ends"
        ))
    })
}

/// The documents of one name, by kind. `None` deletes.
pub(crate) type Texts = Vec<(&'static str, Option<String>)>;
