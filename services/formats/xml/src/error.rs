//! The limits of a document, and why one is refused.

pub const MAX_DEPTH: usize = 64;
pub const MAX_ELEMENTS: usize = 1_000_000;
/// Comments and processing instructions together.
pub(crate) const MAX_REMARKS: usize = 1_000_000;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum XmlError {
    #[error("XML with a DOCTYPE is refused")]
    Doctype,
    #[error("the XML is nested deeper than the limit of {MAX_DEPTH} levels")]
    TooDeep,
    #[error("the XML has more than the limit of {MAX_ELEMENTS} elements")]
    TooLarge,
    #[error("the XML has more than the limit of {MAX_REMARKS} comments and instructions")]
    TooManyRemarks,
    /// With that limit, in bytes.
    #[error("the XML needs more than the limit of {} MiB of memory; split it", .0 >> 20)]
    TooHeavy(u64),
    #[error("the XML {0}")]
    Encoding(String),
    #[error("the XML is not well formed at line {line}: {cause}")]
    Malformed { line: u64, cause: String },
}

impl XmlError {
    pub(crate) fn malformed(line: u64, cause: impl ToString) -> Self {
        Self::Malformed { line, cause: cause.to_string() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("XML cannot hold U+{:04X}", *.0 as u32)]
pub struct IllegalCharacter(pub char);
