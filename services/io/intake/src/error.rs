use tables::TableError;
use xml::XmlError;

/// Why a body as a whole cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum IntakeError {
    #[error("{0}")]
    Unreadable(String),
    #[error("{0}")]
    TooLarge(String),
    /// It was read, and the one thing that it describes has a bad field.
    #[error("{0}")]
    Invalid(String),
}

impl From<TableError> for IntakeError {
    fn from(error: TableError) -> Self {
        match error {
            TableError::TooLarge { .. } => Self::TooLarge(error.to_string()),
            _ => Self::Unreadable(error.to_string()),
        }
    }
}

impl From<XmlError> for IntakeError {
    fn from(error: XmlError) -> Self {
        match error {
            XmlError::TooLarge | XmlError::TooManyRemarks | XmlError::TooHeavy(_) => {
                Self::TooLarge(error.to_string())
            }
            _ => Self::Unreadable(error.to_string()),
        }
    }
}

impl From<std::io::Error> for IntakeError {
    fn from(error: std::io::Error) -> Self {
        TableError::from(error).into()
    }
}
