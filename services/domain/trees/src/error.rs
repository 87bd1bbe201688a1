use stock::{Routed, WriteError};
use xmltree::xpath::{Limit, XPathError};

pub type TreeResult<T> = Result<T, TreeError>;

#[derive(Debug, thiserror::Error)]
pub enum TreeError {
    /// The request makes no sense, and never will.
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    NotFound(String),
    #[error(transparent)]
    Xml(xml::XmlError),
    /// It makes sense, but not as things are.
    #[error("{0}")]
    Conflict(String),
    /// With the budget, in bytes.
    #[error(
        "the trees would need more than their {} MiB of memory; delete some, or raise --tree-memory",
        .0 >> 20
    )]
    Full(u64),
    #[error(
        "the tree {0} is set aside, as the trees are far over their memory; delete or replace some, \
         or raise --tree-memory"
    )]
    SetAside(String),
    #[error("its Idempotency-Key has been used for another reservation")]
    KeyReused,
    #[error("the tree {0} is made from other data, and cannot be changed")]
    ReadOnly(String),
    #[error(transparent)]
    Limit(#[from] Limit),
    /// Some fragment could not be read, and there is no room to say so.
    #[error("some of the tree is on nodes that are down or behind")]
    Incomplete,
    /// The tree was replaced, or an object removed, under a query. That is then asked again.
    #[error("the tree keeps changing under the query")]
    Changed,
    #[error(transparent)]
    Write(#[from] WriteError),
}

/// One row of a list cannot be applied. It is listed with this reason, and the other rows go on.
#[derive(Debug)]
pub(crate) struct RejectedRow(pub String);

impl<Reason: Into<String>> From<Reason> for RejectedRow {
    fn from(reason: Reason) -> Self {
        Self(reason.into())
    }
}

impl From<XPathError> for TreeError {
    fn from(error: XPathError) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl TreeError {
    /// Only a complete search can tell that there is none.
    pub(crate) fn no_such(what: &str, name: &str, is_complete: bool) -> Self {
        if is_complete {
            Self::NotFound(format!("there is no {what} {}", epc::excerpt(name)))
        } else {
            Self::Incomplete
        }
    }
}

/// For where there is no room to say that an answer is not exact.
pub(crate) fn whole<T>(answer: Routed<T>) -> TreeResult<T> {
    answer.complete.then_some(answer.value).ok_or(TreeError::Incomplete)
}

/// A tree's or a trigger's.
pub(crate) fn check_name(name: &str) -> TreeResult<()> {
    stock::check_name(name).map_err(|rule| TreeError::Invalid(format!("a name {rule}")))
}
