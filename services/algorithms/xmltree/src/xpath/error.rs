#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the XPath {0}")]
pub struct XPathError(pub(super) String);
