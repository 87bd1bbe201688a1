/// A connection to a reader or a broker has ended, or could not be made. The caller shows why, and
/// connects again.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Disconnected(String);

impl Disconnected {
    pub fn because(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}
